from qgis_helpers import column, opened, run


def test_the_data_tools_run_on_the_example(region):
    model = run("importnetwork", NET_FILE=region["GMNS"], ZONES="TEMPORARY_OUTPUT")
    assert model["OUTPUT"].featureCount() == 2 * opened(region["ROADS"]).featureCount()
    demand = run(
        "demandfromtrips",
        TRIPS=region["TRIPS"],
        CONSUMERS=model["ZONES"],
        SUPPLIERS=region["SUPPLIERS"],
    )
    assert sum(column(demand["OUTPUT"], "amount")) == sum(column(region["TRIPS"], "trips"))
