# This workflow recomputes Martelli (2007), "A New Optimum Tuning Method of PI Controllers in
# First-Order Time-Delay Systems". For each ratio tp of time constant to delay it goes through:
#
#     stability borders → index grids → optimum search → comparison tables → report
#                                  ╰→ figures ╯                 ╰→ audit ╯
#
# Each rule runs one file of scripts/. It is redone when the content of that script changes, or of
# a module that the script imports, or the value of a config key that `script` lists for it.

from pitune._paper.stages.replay import PRINTED_FITS, PRINTED_TABLES
from pitune._paper.workflow import hooks
from pitune._paper.workflow.plan import BEYOND_TABLES, PAPER_TABLES
from pitune._paper.workflow.sources import templates

IMPORTED = workflow.snakefile != workflow.main_snakefile
hooks.activate_environment()
plan = hooks.plan_run(config, imported=IMPORTED)

LIMITS = ["po_y", "po_v"]
LOOP = ["setpoint_weight", "horizon"]
PROBLEM = [*LIMITS, *LOOP, "search"]

LOGS, WORK = plan.results / "logs", plan.results / "work"
BORDER = WORK / "borders/{tp}.json"
GRID = WORK / "grids/{tp}.json"
OPTIMUM = WORK / "optima/{tp}.json"
CURVES = WORK / "curves/{tp}.json"
STUDY = WORK / "beyond/{tp}.json"
DEADBEAT = WORK / "deadbeat/{tp}.json"
FORMULAE = WORK / "formulae/{weight}.json"
REPLAY = WORK / "replay.json"
DELAY_FREE = WORK / "delay_free.json"
LIVE = WORK / "live.json"


wildcard_constraints:
    tp=r"\d+\.\d+",
    number=r"[3-9]|\d\d+",  # Figures 1 and 2 are not charts of one tp.


@hooks.one_line_errors
def script(name, keys=(), data=()):
    """Return a script as an input, with the stamps that stand for its content and the keys'."""
    stamps = plan.stamps.of(name, keys, data)
    return {"script": ancient(plan.script(name)), "stamps": stamps}


def tables(*names):
    """Return the paths of these tables, marked for `snakemake --report`."""
    return [report(path, category="Tables") for path in plan.tables(*names)]


def figure(name):
    """Return a figure's path in each format, with the SVG marked for `snakemake --report`."""
    svg, *others = plan.figure(name)
    return [report(svg, category="Figures"), *others]


def charted(pattern):
    """Return an input function that finds the file of the tp that a chart shows."""
    return lambda wildcards: expand(pattern, tp=plan.charts[int(wildcards.number)])


# ---- The paper's method


rule compute_border:
    """Trace the border of the stable gains, and the curves of constant phase margin."""
    input:
        **script("compute_border.py"),
    output:
        BORDER,
    log:
        LOGS / "compute_border/{tp}.log",
    shell:
        "python {input.script:q} --tp {wildcards.tp}" " --out {output:q} &> {log:q}"


rule compute_grid:
    """Evaluate both overshoots and the ISE on a grid over the stable gains."""
    input:
        **script("compute_grid.py", LOOP),
        border=BORDER,
    output:
        GRID,
    log:
        LOGS / "compute_grid/{tp}.log",
    params:
        settings=plan.options(LOOP),
    shell:
        "python {input.script:q} --tp {wildcards.tp} {params.settings}"
        " --border {input.border:q} --out {output:q} &> {log:q}"


rule search_optimum:
    """Find the gains of least ISE that keep both limits on overshoot."""
    input:
        **script("search_optimum.py", PROBLEM),
        grid=GRID,
    output:
        OPTIMUM,
    log:
        LOGS / "search_optimum/{tp}.log",
    params:
        settings=plan.options(PROBLEM),
    shell:
        "python {input.script:q} --tp {wildcards.tp} {params.settings}"
        " --grid {input.grid:q} --out {output:q} &> {log:q}"


rule compare_tunings:
    """Write Tables 1-3, which compare the optima with three classical rules."""
    input:
        **script("compare_tunings.py", ["tp", *PROBLEM]),
        optima=expand(OPTIMUM, tp=plan.tp),
    output:
        tables(*PAPER_TABLES),
    log:
        LOGS / "compare_tunings.log",
    params:
        settings=plan.options(LOOP),
    shell:
        "python {input.script:q} {params.settings}"
        " --optima {input.optima:q} --out {output:q} &> {log:q}"


# ---- The paper's figures


rule solve_delay_free:
    """Find the limit curves and the design point of the loop without delay."""
    input:
        **script("solve_delay_free.py", [*LIMITS, "setpoint_weight"]),
    output:
        DELAY_FREE,
    log:
        LOGS / "solve_delay_free.log",
    params:
        settings=plan.options([*LIMITS, "setpoint_weight"]),
    shell:
        "python {input.script:q} {params.settings}" " --out {output:q} &> {log:q}"


rule draw_loop:
    """Draw Figure 1, the block diagram, and Figure 2, the tuning chart without delay."""
    input:
        **script("draw_loop.py", [*LIMITS, "setpoint_weight"]),
        delay_free=DELAY_FREE,
    output:
        diagram=figure("figure1"),
        chart=figure("figure2"),
    log:
        LOGS / "draw_loop.log",
    shell:
        "python {input.script:q} --delay-free {input.delay_free:q}"
        " --out-diagram {output.diagram:q} --out-chart {output.chart:q} &> {log:q}"


rule trace_curves:
    """Trace the curves on which each overshoot meets its limit, and the step responses."""
    input:
        **script("trace_curves.py", PROBLEM),
        optimum=OPTIMUM,
    output:
        CURVES,
    log:
        LOGS / "trace_curves/{tp}.log",
    params:
        settings=plan.options(PROBLEM),
    shell:
        "python {input.script:q} {params.settings}"
        " --optimum {input.optimum:q} --out {output:q} &> {log:q}"


rule draw_chart:
    """Draw the tuning chart of one tp, as in Figures 3 and 4, and its step responses."""
    input:
        **script("draw_chart.py", ["charts", *PROBLEM]),
        border=charted(BORDER),
        grid=charted(GRID),
        optimum=charted(OPTIMUM),
        curves=charted(CURVES),
    output:
        chart=figure("figure{number}"),
        responses=figure("responses{number}"),
    log:
        LOGS / "draw_chart/{number}.log",
    params:
        settings=plan.options(PROBLEM),
    shell:
        "python {input.script:q} {params.settings}"
        " --border {input.border:q} --grid {input.grid:q}"
        " --optimum {input.optimum:q} --curves {input.curves:q}"
        " --out-chart {output.chart:q} --out-responses {output.responses:q} &> {log:q}"


# ---- The audit


rule replay_paper:
    """Compute what follows from the gains that the paper prints."""
    input:
        **script("replay_paper.py", data=[*PRINTED_TABLES, PRINTED_FITS]),
        printed=ancient(PRINTED_TABLES),
        fits=ancient(PRINTED_FITS),
    output:
        REPLAY,
    log:
        LOGS / "replay_paper.log",
    shell:
        "python {input.script:q} --printed {input.printed:q} --fits {input.fits:q}"
        " --out {output:q} &> {log:q}"


rule audit_tables:
    """Compare every value that the paper prints with ours."""
    input:
        **script("audit_tables.py", ["tp", *PROBLEM]),
        tables=plan.tables("table1", "table2", "table3"),
        replay=REPLAY,
    output:
        tables("audit"),
    log:
        LOGS / "audit_tables.log",
    params:
        settings=plan.options(["tp", *PROBLEM]),
    shell:
        "python {input.script:q} {params.settings} --tables {input.tables:q}"
        " --replay {input.replay:q} --out {output:q} &> {log:q}"


rule audit_claims:
    """Test the statements in the paper's prose, and some near them, for every tp."""
    input:
        **script("audit_claims.py", ["tp", *LIMITS]),
        studies=expand(STUDY, tp=plan.tp),
    output:
        tables("claims"),
    log:
        LOGS / "audit_claims.log",
    params:
        settings=plan.options(LIMITS),
    shell:
        "python {input.script:q} {params.settings}"
        " --studies {input.studies:q} --out {output:q} &> {log:q}"


# ---- Beyond the paper


rule search_deadbeat:
    """Find the gains of least settling time, for which the paper takes those of least ISE."""
    input:
        **script("search_deadbeat.py", LIMITS),
    output:
        DEADBEAT,
    log:
        LOGS / "search_deadbeat/{tp}.log",
    priority: -1  # Two long jobs follow it, which then end the run side by side.
    params:
        settings=plan.options(LIMITS),
    shell:
        "python {input.script:q} --tp {wildcards.tp} {params.settings}"
        " --out {output:q} &> {log:q}"


rule draw_deadbeat:
    """Draw the settling time against tp, and the responses of the charted plants."""
    input:
        **script("draw_deadbeat.py", ["tp", "charts", *LIMITS]),
        plants=expand(DEADBEAT, tp=plan.tp),
        charted=expand(DEADBEAT, tp=plan.charts.values()),
    output:
        figure("deadbeat"),
    log:
        LOGS / "draw_deadbeat.log",
    shell:
        "python {input.script:q} --plants {input.plants:q} --charted {input.charted:q}"
        " --out {output:q} &> {log:q}"


rule study_beyond:
    """Solve the paper's problem over the full response, and assess loads and model error."""
    input:
        **script("study_beyond.py", LIMITS),
    output:
        STUDY,
    log:
        LOGS / "study_beyond/{tp}.log",
    params:
        settings=plan.options(LIMITS),
    shell:
        "python {input.script:q} --tp {wildcards.tp} {params.settings}"
        " --out {output:q} &> {log:q}"


rule trace_frontier:
    """Find the least IAE after a load step for each limit on the peak sensitivity."""
    input:
        **script("trace_frontier.py", ["tp"]),
    output:
        tables("frontier"),
    log:
        LOGS / "trace_frontier.log",
    priority: 1  # The longest jobs start first.
    params:
        settings=plan.options(["tp"]),
    shell:
        "python {input.script:q} {params.settings}" " --out {output:q} &> {log:q}"


rule fit_formulae:
    """Fit short formulae to the optima of one set-point weight, within both limits."""
    input:
        **script("fit_formulae.py", LIMITS),
    output:
        FORMULAE,
    log:
        LOGS / "fit_formulae/{weight}.log",
    priority: 1
    params:
        settings=plan.options(LIMITS),
    shell:
        "python {input.script:q} --weight {wildcards.weight} {params.settings}"
        " --out {output:q} &> {log:q}"


rule tabulate_beyond:
    """Write the tables of the studies, the least settling times and the formulae."""
    input:
        **script("tabulate_beyond.py", ["tp", *LIMITS]),
        studies=expand(STUDY, tp=plan.tp),
        deadbeats=expand(DEADBEAT, tp=plan.tp),
        formulae=expand(FORMULAE, weight=[1, 0]),
    output:
        tables(*BEYOND_TABLES),
    log:
        LOGS / "tabulate_beyond.log",
    shell:
        "python {input.script:q} --studies {input.studies:q} --deadbeats {input.deadbeats:q}"
        " --formulae {input.formulae:q} --out {output:q} &> {log:q}"


rule draw_beyond:
    """Draw the ISE against tp, the load IAE against Ms, and the cost of the limit on PO_v."""
    input:
        **script("draw_beyond.py", ["tp", *LIMITS]),
        studies=expand(STUDY, tp=plan.tp),
        frontier=plan.tables("frontier"),
    output:
        ise=figure("ise"),
        load=figure("frontier"),
        tradeoff=figure("tradeoff"),
    log:
        LOGS / "draw_beyond.log",
    shell:
        "python {input.script:q} --studies {input.studies:q}"
        " --frontier {input.frontier:q} --out-ise {output.ise:q} --out-load {output.load:q}"
        " --out-tradeoff {output.tradeoff:q} &> {log:q}"


# ---- The report


rule export_live:
    """Prepare the data of the report's interactive chart."""
    input:
        **script("export_live.py", ["tp", *LIMITS]),
        studies=expand(STUDY, tp=plan.tp),
        deadbeats=expand(DEADBEAT, tp=plan.tp),
    output:
        LIVE,
    log:
        LOGS / "export_live.log",
    params:
        settings=plan.options(LIMITS),
    shell:
        "python {input.script:q} {params.settings}"
        " --studies {input.studies:q} --deadbeats {input.deadbeats:q}"
        " --out {output:q} &> {log:q}"


rule render_report:
    """Write the report as HTML and as LaTeX."""
    input:
        **script(
            "render_report.py",
            ["tp", "charts", *PROBLEM, "pitune", "commit"],
            data=templates(),
        ),
        figures=plan.figures(),
        tables=plan.tables(),
        optima=expand(OPTIMUM, tp=sorted({*plan.tp, *plan.charts.values()})),
        studies=expand(STUDY, tp=plan.tp),
        deadbeats=expand(DEADBEAT, tp=plan.tp),
        formulae=expand(FORMULAE, weight=[1, 0]),
        replay=REPLAY,
        delay_free=DELAY_FREE,
        live=LIVE,
    output:
        html=report(plan.results / "report.html", category="Report"),
        tex=plan.results / "report.tex",
    log:
        LOGS / "render_report.log",
    localrule: True
    params:
        settings=plan.options(["tp", "charts", *PROBLEM, "pitune", "commit"]),
    shell:
        "python {input.script:q} {params.settings:q}"
        " --tables {input.tables:q} --optima {input.optima:q} --studies {input.studies:q}"
        " --deadbeats {input.deadbeats:q} --formulae {input.formulae:q} --replay {input.replay:q}"
        " --delay-free {input.delay_free:q} --live {input.live:q}"
        " --out-html {output.html:q} --out-tex {output.tex:q} &> {log:q}"


rule build_pdf:
    """Typeset the report with pdflatex."""
    input:
        **script("build_pdf.py", ["tp", "charts", *PROBLEM]),
        figures=plan.figures(),
        tex=plan.results / "report.tex",
    output:
        report(plan.results / "report.pdf", category="Report"),
    log:
        LOGS / "build_pdf.log",
    localrule: True
    shell:
        "python {input.script:q} --tex {input.tex:q} --out {output:q} &> {log:q}"


# ---- Targets and bookkeeping. Add rules that call `script` above this line.


rule all:
    """Make every table and figure, and the report."""
    default_target: not IMPORTED
    input:
        plan.outputs(),
        plan.stamps.paths,


rule check_stamps:
    """Ask for every stamp, since Snakemake remakes a missing file only if a target needs it."""
    input:
        plan.stamps.paths,


rule write_stamp:
    """Replace the stamp of a script or a config key, so that going back is a change too."""
    output:
        plan.stamps.folder / "{name}/{digest}",
    log:
        LOGS / "write_stamp/{name}/{digest}.log",
    localrule: True
    shell:
        'stamp={output:q}; (rm -f "${{stamp%/*}}/"* && touch "$stamp") &> {log:q}'


# A workflow that imports these rules keeps its own handlers.
if not IMPORTED:

    onstart:
        hooks.start(
            plan,
            final_rules=[
                rules.compare_tunings,
                rules.draw_loop,
                rules.draw_chart,
                rules.audit_tables,
                rules.audit_claims,
                rules.trace_frontier,
                rules.tabulate_beyond,
                rules.draw_deadbeat,
                rules.draw_beyond,
                rules.render_report,
                rules.build_pdf,
            ],
        )

    onsuccess:
        hooks.finish(plan)
