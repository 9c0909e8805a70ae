"""The experiment and the results of A. L. Cunha and M. O. Santos (ICMC, University of São Paulo),
"Planejamento da produção para uma indústria química utilizando heurísticas relax-and-fix"."""

from batchplan_server.bench.contenders import TEXTBOOK

DEADLINE = 300.0

# The paper also gave three of its methods an hour on its real case.
LONG_DEADLINE = 3600.0
LONG_SUBCLASS = "4.2"
LONG_GAPS = {
    "textbook-mip": "2.21–3.20 (2)",
    "textbook-forward": "2.38–3.22",
    "textbook-by-level": "3.97–5.88",
}

# Gaps in %, lowest to highest of five instances, on CPLEX 12.4. In brackets: how many had a plan.
# The columns are MIP, forward, backward, by item and by level.
_GAPS = {
    "1.1": ("0.18–0.27", "0.34–0.45", "0.44–0.67 (3)", "0.15–0.23 (4)", "0.17–0.27"),
    "1.2": ("0.32–0.46", "0.43–0.75", "1.04–1.53", "2.38–3.98 (4)", "0.31–0.49"),
    "1.3": ("0.66–0.93", "0.90–1.35", "1.81–2.50", "3.90–5.67 (4)", "0.64–1.17"),
    "2.1": ("0.68–0.82", "0.63–0.76", "1.35–4.88 (4)", "(0)", "0.71–1.03"),
    "2.2": ("2.22–3.63", "1.59–2.18", "5.96–23.77 (3)", "(0)", "3.01–4.14"),
    "2.3": ("4.59 (1)", "2.76–3.33", "9.08–26.44 (2)", "(0)", "6.08 (1)"),
    "3.1": ("0.82–0.94", "0.69–0.90", "1.44–2.44 (4)", "(0)", "0.74–0.85"),
    "3.2": ("2.76–6.19 (3)", "2.08–2.61", "4.81–6.00 (3)", "(0)", "3.50–4.30"),
    "3.3": ("(0)", "4.48–4.96", "13.96–19.19 (2)", "(0)", "7.36–8.56 (4)"),
    "4.1": ("0.96–1.87 (4)", "0.87–1.72", "1.85–4.61 (4)", "(0)", "0.86–1.79"),
    "4.2": ("4.57 (1)", "2.47–3.27", "5.97–9.22 (4)", "(0)", "4.44–6.02"),
    "4.3": ("(0)", "4.04–5.13", "21.44–30.09 (2)", "(0)", "8.08–9.27"),
}


def published_gaps(subclass: str, deadline: float) -> tuple[float, dict[str, str]]:
    """The paper's deadline to set beside this one, and its gaps there by method."""
    if subclass == LONG_SUBCLASS and deadline >= LONG_DEADLINE:
        return LONG_DEADLINE, LONG_GAPS
    return DEADLINE, dict(zip(TEXTBOOK, _GAPS[subclass], strict=True))
