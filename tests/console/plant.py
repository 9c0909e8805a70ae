"""A plant with one exception of each kind, and ids that a careless page would take for markup.

Its best plan, by hand. W1 needs two batches of oxide (200) and so 2 h of overtime (14). Of the 6 t
left over, the tank keeps 4 t for three weeks (12), and 2 t are disposed of (10). The resin (30)
takes a week to come, so it is late (10). Nothing makes the third item, which is lost (60).
The sum is 336.
"""

OXIDE = "Óxido <b>C₁₂</b>"
REACTOR = "R<img src=x>"
TANK = 'T "1" & <i>2</i>'
PROCESS = "<script>make</script>"


def small_plant(hours_in_first_week=6):
    return {
        "name": "Works <u>north</u>",
        "currency": "EUR",
        "horizon": [
            {
                "id": f"W{week}",
                "start_time": f"2027-03-{7 * week - 6:02}T00:00:00Z",
                "end_time": f"2027-03-{7 * week + 1:02}T00:00:00Z",
            }
            for week in (1, 2, 3)
        ],
        "items": [
            {
                "id": OXIDE,
                "unit": "t",
                "demand": [14, 0, 0],
                "holding_cost": [1],
                "disposal_cost": [5],
            },
            {
                "id": "Resin",
                "storage": "STORAGE_WAREHOUSE",
                "demand": [5, 0, 0],
                "holding_cost": [1],
                "disposal_cost": [9],
                "backlog_cost": [2],
            },
            {"id": "__proto__", "demand": [0, 0, 3], "lost_sale_cost": [20]},
        ],
        "reactors": [
            {
                "id": REACTOR,
                "hours": [hours_in_first_week, 8, 8],
                "overtime_hours": [4],
                "overtime_cost": [7],
            }
        ],
        "tanks": [{"id": TANK, "capacity": [4], "items": [OXIDE]}],
        "processes": [
            {
                "id": PROCESS,
                "item": OXIDE,
                "batch_size": 10,
                "batch_cost": [100],
                "reactor_hours": {REACTOR: 4},
            },
            {"id": "Buy", "item": "Resin", "batch_size": 5, "batch_cost": [30], "lead_periods": 1},
        ],
    }
