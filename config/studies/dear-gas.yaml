extends: base.yaml
description: Gas costs half as much again
overrides:
  fuels: {gas: {price_per_unit: {scale: 1.5}}}
  changes: {gas: {value: {scale: 1.5}}}   # its price from 2035
