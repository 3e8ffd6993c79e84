format: 2
extends: iea37-16
description: IEA Wind Task 37 case 1, 36 turbines in a circle, 16 directions
site: {boundary: {circle: {center: [0, 0], radius: 2000}}}
layout: {file: tables/iea37-36-layout.csv}
