from bacap_hybrid import Plan, Visit


def test_a_plan_prints_as_a_table_with_crane_counts():
    visits = [
        Visit(id="Long name", position=0, start=0, end=2, cranes=[[1, 2, 3], [1]]),
        Visit(id="B", position=212.5, start=9, end=10, cranes=[[4, 5]]),
    ]
    assert str(Plan(vessels=visits, objective=7, status="optimal")).splitlines() == [
        "vessel     position  start    end  cranes",
        "Long name         0      0      2  3 1",
        "B             212.5      9     10  2",
        "objective 7, optimal",
    ]


def test_a_plan_without_cranes_or_cost_prints_neither():
    plan = Plan(vessels=[Visit(id="A", position=5, start=1, end=3)])
    assert str(plan).splitlines() == ["vessel  position  start    end", "A              5      1      3"]
