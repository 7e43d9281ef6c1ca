"""The example rows of a new template."""

from gpu_dpa.instance import Instance

SKIP = None


def example() -> Instance:
    north = [[30, 45, 60], [20, 35, 60], [40, SKIP, 30], [25, 50, 60]]
    south = [[35, 40, 60], [25, 30, 60], [45, SKIP, 30], [30, 55, 60]]
    none, coating = [[0, 0], [0, 0]], [[0, 10], [45, 0]]
    return Instance(
        [north, south],
        speeds=[1, 1.25],
        processing_power=[[[12, 19], [11, 17.5], [60, None]]] * 2,
        idle_power=[[1, 3, 25]] * 2,
        job_names=["WO-1", "WO-2", "WO-3", "WO-4"],
        machine_names=["Cut", "Coat", "Cure"],
        factory_names=["North", "South"],
        time_unit="min",
        power_unit="kW",
        release_dates=[0, 0, 0, 120],
        due_dates=[240, 480, 960, 1440],
        weights=[3, 1, 1, 1],
        families=[0, 1, 0, 1],
        family_names=["White", "Black"],
        setup_times=[none, coating, none],
        start="2027-01-04 06:00",
        shifts=[
            ("Mon-Fri", "06:00", "14:00"),
            ("Mon-Thu", "14:30", "22:00"),
            ("2027-01-06", None, None),
        ],
        prices=[("07:00", 0.3), ("20:00", 0.12)],
        currency="EUR",
        job_details={"Customer": ["Customer 1", "Customer 2", "Customer 1", "Customer 3"]},
    )
