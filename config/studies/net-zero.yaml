extends: base.yaml
description: Carbon has a rising price, and fossil plants all but stop by 2039
emission_prices: {co2: {2032: 20, 2035: 50, 2038: 90}}
constraints:
  thermal_share:
    clean-grid: {max_share: {2035: 20%, 2037: 10%, 2039: 0}, penalty: 150}   # each MWh more is offset
  capacity:
    build-rate: {max_mw: 1200}
overrides:
  projects:
    Wind Farm: {max_units: 80}
    Solar Park: {max_units: 80}
    Battery: {max_units: 80}
