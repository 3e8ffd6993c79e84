format: 2
extends: wagner-circle
description: The same circle in Wagner's scenario 1, with one prevailing wind
source: >-
  Wagner, Veeramachaneni, Neumann and O'Reilly (2011), scenario 1, with the turbine and wake
  constants of Kusiak and Song (2010). The paper's "kW" are 15 times the mean power.
wind: {file: tables/wagner-scenario-1.csv}
