format: 1
name: Bäckerei
time_zone: Europe/Berlin
made_from: adc61ccd610e1b7a
