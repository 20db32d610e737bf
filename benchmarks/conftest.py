def pytest_addoption(parser):
    parser.addoption("--case", action="append", help="run the cases whose names hold this word")


def pytest_collection_modifyitems(config, items):
    if words := config.getoption("--case", None):
        items[:] = [i for i in items if any(word in i.callspec.params["name"] for word in words)]
