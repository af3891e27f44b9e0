"""Health, the estimator's limits and its sensor checks, on aged and on measured cells."""


def main() -> None:
    from benchmarks.health import closed_loop, faults, fleet, nasa

    closed_loop.main()
    faults.main()
    nasa.main()
    fleet.main()
