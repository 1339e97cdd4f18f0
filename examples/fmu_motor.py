"""Export a robot's motor as an FMU, put the FMU in the motor's place, and compare it with the native block."""

import trundle as tr
from trundle import blocks, vehicles

motor = blocks.DCMotor(torque_constant=2.0, resistance=0.5, inductance=5e-3, rotor_inertia=0.05)
diagram = vehicles.catalogue.boyden_differential(drive=motor).diagram(fidelity="tire")
inputs = {"left.voltage": ([0, 2, 2, 4, 4], [12, 12, 4, 4, 12]), "right.voltage": 12}
stop = 6.0

if __name__ == "__main__":
    path = tr.export_fmu(motor, "out/motor.fmu")
    comparison = tr.compare(
        {
            "native": diagram,
            "Model Exchange": diagram.swap("*.motor", tr.import_fmu(path, kind="me")),
            "Co-Simulation, 1 ms": diagram.swap("*.motor", tr.import_fmu(path, kind="cs", period=1e-3)),
            "Co-Simulation, 10 ms": diagram.swap("*.motor", tr.import_fmu(path, kind="cs", period=1e-2)),
        },
        stop=stop,
        inputs=inputs,
        signals=["body.yaw_rate", "left.motor.torque"],
    )
    print(comparison)
    print("Report:", comparison.to_html("out/fmu_motor.html"))
