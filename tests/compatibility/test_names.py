"""Every public name of the release is still there. test_programs.py shows what they do."""

import pytest

from tests.compatibility import names
from tests.compatibility.differences import differences
from tests.compatibility.site import http_client
from tests.compatibility.stored import stored


def test_commands_flags_and_variables_keep_their_types_and_defaults():
    assert differences(stored("answers/flags.json"), names.commands()) == []


def test_python_names_take_the_same_arguments():
    assert differences(stored("answers/python.json"), names.python_names()) == []


@pytest.mark.slow
def test_metrics_keep_their_types_labels_and_buckets(site):
    with http_client(site) as http:
        assert differences(stored("answers/metrics.json"), names.metrics(http)) == []


@pytest.mark.slow
def test_pages_answer_the_same_with_and_without_a_token(site):
    with http_client(site) as http, http_client(site, token=None) as stranger:
        now = {"token": names.pages(http), "none": names.pages(stranger)}
    assert differences(stored("answers/pages.json"), now) == []
