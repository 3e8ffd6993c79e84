format: 2
extends: dupont-square
description: The same square in 36 directions and three speeds
source: >-
  As dupont-square. The rose is Mosetti's third case as Pookpunt and Ongsakul (2013) tabulate it,
  standing in for the paper's figure 7.
wind: {file: tables/mosetti-rose.csv}
