extends: base.yaml
description: Reservoirs are operated without knowing the rain to come
scenarios: {history: all}
operation: {foresight: none, classes: 3}
constraints:   # every path must be operable, so each limit on operation needs a price
  emissions: {carbon: {penalty: 200}}
  fuel: {pipeline: {penalty: 1}}
