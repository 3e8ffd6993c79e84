format: 2
extends: wagner-100
description: Wagner's 6 turbines in a circle of 500 m, Park wakes on Weibull scales
site:
  boundary: {circle: {center: [0, 0], radius: 500}}
layout: {count: 6, seed: 0}
