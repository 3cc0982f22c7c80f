# A made-up shop of 21 x 14 m: wide aisles, narrow ways between the tills, and two back rooms with doors of 0.7 m.
image: floor.png
mode: trinary
resolution: 0.05
origin: [-0.5, -0.5, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
