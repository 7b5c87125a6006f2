extends: base.yaml
description: No new dam is licensed
exclude: [Gorge High, Gorge Low, Heron Lake, Thunder Falls]
