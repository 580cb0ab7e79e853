def pytest_addoption(parser):
    parser.addoption("--large", action="store_true", help="also take the large streams of ../shared/vectors")
