"""Two of the benchmark's cases. The Panasonic and LFP cells take too long for a test."""

from benchmarks.fit_cases import fit_case


def test_the_nmc_cell_fits_its_discharges_and_beats_its_published_dfn_on_the_drive_cycle(data):
    result = fit_case("nmc", swarm_rounds=5, varying_diffusivity="off")
    assert result.rmse_mv < 9
    assert result.validation[0].rmse_mv < 19.2


def test_the_m50_fits_at_three_temperatures_from_logs_that_begin_with_a_charge(data):
    result = fit_case("m50", swarm_rounds=3, varying_diffusivity="off")
    assert result.rmse_mv < 20
    assert [log.start_soc < 0.15 for log in result.logs] == [False, False, True, True]
