"""Customers' orders in each question, on plants small enough to work out on paper."""

import pytest

from tests.questions.support import checked, compared, explained, one_item, rolled, runs

KEY = {"id": "key", "item": "A", "quantity": 8, "period": "W1", "backlog_cost": 9}
SPOT = {"id": "spot", "item": "A", "quantity": 6, "period": "W1", "customer": "Acme"}
MONDAYS = [f"2027-01-{day:02}T00:00:00Z" for day in (4, 11, 18, 25)]
WEEKS = [{"id": f"W{n}", "start_time": MONDAYS[n - 1], "end_time": MONDAYS[n]} for n in (1, 2, 3)]
W4 = {"id": "W4", "start_time": MONDAYS[3], "end_time": "2027-02-01T00:00:00Z"}
ONE_A_WEEK = runs(("make-A", "W1", 1), ("make-A", "W2", 1))


def tight(*more, hours=5, **item):
    """14 are ordered for W1, in which one batch of 10 fits."""
    return one_item(
        horizon=WEEKS,
        item={"backlog_cost": [2], **item},
        orders=[SPOT, KEY, *more],
        reactors=[{"id": "R", "hours": [hours]}],
    )


def open_orders(problem):
    return [(order.id, order.period, order.quantity) for order in problem.orders]


def test_check_lets_the_order_wait_that_costs_least():
    answer = checked(tight(), ONE_A_WEEK)
    assert [(row.order, row.delivered, row.confirmed_period) for row in answer.plan.orders] == [
        ("spot", [2, 4, 0], "W2"),
        ("key", [8, 0, 0], "W1"),
    ]
    assert answer.cost == pytest.approx(200 + 4 * 2 + 6 + 6)


def test_check_names_an_order_that_may_not_wait():
    problem = one_item(orders=[{**SPOT, "quantity": 13, "on_time": True}])
    [broken] = checked(problem, ONE_A_WEEK).violations
    assert (broken.kind, broken.id, broken.period, broken.amount) == ("order", "spot", "W1", 3)


def test_explain_says_whose_order_is_late_and_why():
    [late] = explained(tight(unit="t"), ONE_A_WEEK).late_orders
    assert (late.order, late.customer, late.quantity) == ("spot", "Acme", 4)
    assert (late.due_period, late.confirmed_period) == ("W1", "W2")
    assert late.description == (
        'order "spot" of "Acme" lacks 4 t of "A" in "W1", and is complete in "W2": '
        'reactor "R" has no hours left in "W1"; 8 t goes to order "key"'
    )


def test_explain_calls_it_a_choice_where_another_batch_would_fit():
    [late] = explained(tight(hours=10, final_backlog_cost=3), runs(("make-A", "W1", 1))).late_orders
    assert [reason.rule for reason in late.reasons] == ["cost", "orders"]
    assert (late.confirmed_period, "still open" in late.description) == ("", True)


def test_the_share_on_time_counts_the_lines_that_are_due_within_the_horizon():
    dated = {"id": "far", "item": "A", "quantity": 1, "due_time": "2027-02-01T00:00:00Z"}
    problem = tight({**KEY, "id": "next", "quantity": 1, "period": "W2"}, dated)
    answer = explained(problem, ONE_A_WEEK)
    assert (answer.orders_due, answer.on_time_share) == (3, pytest.approx(2 / 3))
    assert [order.id for order in rolled(problem, ONE_A_WEEK).problem.orders] == [
        "spot",
        "next",
        "far",
    ]


def test_explain_says_that_an_overdue_order_counts_as_on_time():
    old = {"id": "old", "item": "A", "quantity": 1, "due_time": "2027-01-01T00:00:00Z"}
    [warning] = explained(tight({**old, "on_time": True}), ONE_A_WEEK).warnings
    assert warning.description.endswith('count as on time if complete in "W1": "old"')


def test_new_dates_on_another_clock_are_questioned():
    shifted = {**W4, "start_time": "2027-01-25T01:00:00Z"}
    problem = one_item(horizon=WEEKS)
    assert rolled(problem, ONE_A_WEEK, extension={"horizon": [W4]}).warnings == []
    [warning] = rolled(problem, ONE_A_WEEK, extension={"horizon": [shifted]}).warnings
    assert 'is 2027-01-25, but "W4" starts 2027-01-25 01:00:00' in warning.description


def test_without_orders_there_is_no_share_on_time():
    assert not explained(one_item(), ONE_A_WEEK).HasField("on_time_share")


def test_roll_carries_what_is_open_of_an_order_under_its_own_id():
    answer = rolled(tight(), ONE_A_WEEK)
    [order], [item] = answer.problem.orders, answer.problem.items
    assert (order.id, order.customer, order.period, order.quantity) == ("spot", "Acme", "W2", 4)
    assert item.initial_backlog == 0
    assert [(row.order, row.delivered) for row in answer.plan.orders] == [("spot", [4, 0])]
    [warning] = answer.warnings
    assert warning.description.endswith('now due in "W2", and can count as on time: "spot"')


def test_roll_writes_amounts_as_a_planner_would():
    problem = one_item(item={"backlog_cost": [2]}, orders=[{**SPOT, "quantity": 10.3}])
    assert open_orders(rolled(problem, ONE_A_WEEK).problem) == [("spot", "W2", 0.3)]


def test_an_overdue_order_does_not_consume_the_next_weeks_forecast():
    answer = rolled(tight(demand=[0, 5, 0]), ONE_A_WEEK)
    assert answer.plan.items[0].delivered == [4 + 5, 0]


def test_forecast_that_waits_stays_apart_from_the_orders():
    problem = one_item(item={"demand": [13, 0, 0], "backlog_cost": [2]}, orders=[KEY])
    answer = rolled(problem, ONE_A_WEEK)
    assert (answer.problem.items[0].initial_backlog, answer.problem.orders) == (3, [])


def test_an_extension_adds_and_changes_orders_but_revives_none():
    later = {**KEY, "id": "later", "quantity": 5, "period": "W3"}
    orders = [KEY, {**later, "quantity": 2}, {**KEY, "id": "new", "period": "W4"}]
    extension = {"horizon": [W4], "orders": orders}
    assert open_orders(rolled(tight(later), ONE_A_WEEK, extension=extension).problem) == [
        ("spot", "W2", 4),
        ("later", "W3", 2),
        ("new", "W4", 8),
    ]


def test_an_extension_cancels_an_order_with_a_quantity_of_nothing():
    later = {**KEY, "id": "later", "quantity": 5, "period": "W3"}
    extension = {"horizon": [W4], "orders": [{**later, "quantity": 0}]}
    answer = rolled(tight(later), ONE_A_WEEK, extension=extension)
    assert checked(answer.problem, answer.plan).plan.items[0].delivered == [4, 0, 0]


def test_a_short_run_reopens_the_order_that_can_best_wait_first():
    actuals = {"runs": [{"process": "make-A", "quantity": 7}]}
    answer = rolled(tight(), ONE_A_WEEK, actuals=actuals)
    assert open_orders(answer.problem) == [("spot", "W2", 6), ("key", "W2", 1)]
    assert [(d.id, d.planned, d.actual) for d in answer.differences if d.kind == "order"] == [
        ("spot", 4, 6),
        ("key", 0, 1),
    ]


def test_compare_lists_the_orders_that_are_confirmed_for_another_period():
    later = runs(("make-A", "W1", 1), ("make-A", "W3", 1))
    [order] = compared(tight(), ONE_A_WEEK, later).orders
    assert (order.order, order.customer, order.due_period) == ("spot", "Acme", "W1")
    assert (order.before, order.after) == ("W2", "W3")
