"""A car weaves on a wet floor. Without slip it goes where it is steered, and on tires it does not. Saves a GIF."""

import numpy as np

import trundle as tr
from trundle import blocks, vehicles

car = vehicles.catalogue.car(tire=blocks.DugoffTire(mu=0.3))
variants = {"tires on a wet floor": car.diagram("tire", speed=2.2), "no slip": car.diagram("no_slip", speed=2.2)}
stop = 3.6
times = np.linspace(0, stop, 73)
inputs = {"steering.steer": (times, 0.55 * np.cos(2 * np.pi * times / 2.4))}

if __name__ == "__main__":
    comparison = tr.compare(variants, stop, inputs=inputs)
    print(comparison)
    print("Animation:", comparison.animate("out/animation.gif"))
