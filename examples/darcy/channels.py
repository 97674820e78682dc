"""Writes channels.csv: winding sand channels through shale, as 220 rows of 60 permeabilities over six orders of magnitude."""
import math
import random

random.seed(10)
waves = [(random.gauss(0, 0.35), random.gauss(0, 0.2), random.uniform(0, 2 * math.pi)) for _ in range(60)]
channels = [(random.uniform(0, 60), random.uniform(-0.35, 0.35), random.uniform(3, 9), random.uniform(8, 20), random.uniform(1, 3))
            for _ in range(12)]


def permeability(i, j):
    noise = sum(math.cos(a * i + b * j + phase) for a, b, phase in waves) / math.sqrt(30) + random.gauss(0, 0.5)
    is_sand = any(abs(i - start - slope * (j - 110) - swing * math.sin(j / length + start)) < width
                  for start, slope, swing, length, width in channels)
    return 10 ** min(4, max(-2, (2.6 if is_sand else -0.4) + 0.55 * noise))


with open("channels.csv", "w") as file:
    for j in range(220):
        print(*(f"{float(f'{permeability(i, j):.2g}'):g}" for i in range(60)), sep=",", file=file)
