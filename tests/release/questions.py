"""The calls and commands whose answers each release has on record.

Never change an entry: its text is the key of the recorded answer.
"""

# Version 0.1.0 (commit 16a93b1) knew the continuous loop only.
CALLS = [
    "step_response(0.55, 0.7, 0.737, [0, 1, 1.5, 7, 40], setpoint_weight=0)",
    "step_response(tp=30, h=[[5], [20]], hi=[0.5, 2], t=[0.5, 2.5, 100])",
    "indexes(0.55, 0.7, 0.737, setpoint_weight=0, horizon=7)",
    "indexes(tp=2.5, h=[0, 1, 3, 9], hi=0.4, setpoint_weight=0.5)",
    "indexes(1000, 400, [1, 50])",
    "indexes(0.01, 0.3, [0.2, 1])",
    "is_stable(1, 1, 0.5)",
    "is_stable(tp=1, h=[[-2], [1], [3]], hi=[0.1, 2])",
    "margins(3, 1.5, 0.5)",
    "margins(tp=0.2, h=[0.3, 2], hi=[0.5, 2])",
    "transients(2.5, 1, 0.4)",
    "transients(tp=0.3, h=[0.2, 0.8, 5], hi=[0.1, 1, 1], setpoint_weight=0)",
    "optimum(2.5)",
    "optimum(0.55, setpoint_weight=0, horizon=7)",
    "optimum(0.01, po_y=0.05)",
    "optimum(tp=300, po_y=None, po_v=None, max_ms=1.6, setpoint_weight=0.5)",
    "tune(337.6, 36.7, 0.8)",
    "tune(gain=-2, time_constant=4, delay=1.5, po_y=0.02, po_v=0.5, max_ms=1.8, setpoint_weight=0)",
    "tune(1, 2, 1, horizon=20)",
    "tune(2, 10, 0)",
    "assess(2, 4, 1.5, kp=1, ti=2)",
    "assess(gain=-3, time_constant=5, delay=0, kp=-1, ti=2, setpoint_weight=0)",
    "assess(337.6, 36.7, 0.8, kp=0.3, ti=10)",
    "optimum(0.001)",
    "indexes(1, 1, 1, setpoint_weight=2)",
    "tune(0, 1, 1)",
    "tune('one', 1, 1)",
]
COMMANDS = [
    "--gain 2 --time-constant 4min --delay 90s --kp 1 --ti 2min --compare",
    "--gain -0.5 --time-constant 120 --delay 30 --po-y none --po-v 50% --max-ms 1.6",
    "--gain -2e3 --time-constant 1.5h --delay 600000ms --setpoint-weight 0 --po-y 0.02",
    "--gain 1 --time-constant 3 --delay 0",
    "--gain 1 --time-constant 3 --delay 1 --kp 9 --ti 1",
]

# The rest were put to version 0.2.0 (commit 4b4fec8). `heater` is its example log, by columns.
CONTINUOUS_CALLS = [
    "tune(slope=0.000515, delay=250)",
    "tune(0.9, 175, 15, goal='load', po_y=0.02)",
    "tune(1, 0, 2)",
    "tune(2, 10, 3, model_error=0.1)",
    "assess(2, 10, 5, kp=0.5, ki=0)",
    "assess(slope=-0.01, delay=4, kp=-8, ki=-0.2, setpoint_weight=0.5)",
    "fit(*heater)",
    "tune(1, 1, 1, actuator=(1, 0), step=1)",
    "tune(1, 1, 1, controller='klipper')",
    "tune(fit(*heater), delay=1)",
]
# Given gains on a sampled loop.
SAMPLED_GAINS = [
    "assess(2, 10, 3, kp=0.6, ti=9, sample_time=0.7)",
    "assess(2, 10, 1, kp=0.5, ti=8, sample_time=2.5, setpoint_weight=0)",
    "assess(-3, 5, 0, kp=-0.5, ki=-0.2, sample_time=0.4, setpoint_weight=0.5)",
    "assess(1.5, 0, 2, kp=0.1, ki=0.12, sample_time=0.3)",
    "assess(slope=0.02, delay=5, kp=3, ti=40, sample_time=1)",
    "assess(2, 10, 5, kp=0.5, ki=0, sample_time=1)",
    "assess(2, 10, 3, kp=5, ti=2, sample_time=1)",
    "assess(2, 10, 3, kp=0.6, ti=9, sample_time=0.5, model_error=0.2)",
    *(
        f"assess(0.9, 175, 15, kp=6, ti=50, sample_time=1, actuator=(0, 100), step=30, {more})"
        for more in (
            "anti_windup='stop'",
            "anti_windup='clamp'",
            "anti_windup='none'",
            "controller='arduino', time_unit='s', setpoint_weight=0",
            "controller='simple-pid', time_unit='s'",
        )
    ),
    "assess(-0.5, 60, 7, kp=-8, ti=30, sample_time=2, actuator=(0, 100), step=-20, u_start=10)",
]
# Searched optima of a sampled loop, as calls and as commands.
SAMPLED_OPTIMA = [
    "tune(2, 10, 3, sample_time=0.7)",
    "tune(2, 10, 1, sample_time=2.5, setpoint_weight=0)",
    "tune(-3, 5, 0, sample_time=0.4, goal='load')",
    "tune(1.5, 0, 2, sample_time=0.3)",
    "tune(slope=0.02, delay=5, sample_time=1)",
    "tune(2, 10, 3, sample_time=1, model_error=0.1)",
    "tune(0.9, 175, 15, goal='load', po_y=0.02, sample_time=2, actuator=(0, 100), step=30)",
]
_OVEN = "--gain 0.9 --time-constant 175s --delay 15s --sample-time 2s --actuator 0 100"
SAMPLED_COMMANDS = [
    f"{_OVEN} --step 30 --kp 4 --ti 2min --compare",
    f"{_OVEN} --step 30 --goal load --po-y 5% --anti-windup clamp",
    f"{_OVEN} --goal load --controller panel --span 400",
    f"{_OVEN} --step 20 --u-start 10 --controller arduino",
]
# Results for these firmwares may be corrected, so only their keys are held.
FIRMWARE_COMMANDS = [
    f"{_OVEN} --step 30 --controller klipper",
    f"{_OVEN} --step 8 --controller marlin --functional-range 20",
    f"{_OVEN} --goal load --controller esphome",
]
# The fit of a log is held tightly, and the gains that are designed on it to 5%.
FIT_COMMANDS = ["examples/heater.csv", "examples/heater.csv --t-column 1 --u-before 0"]
DATA_COMMANDS = ["--data examples/heater.csv", "--data examples/heater.csv --goal load"]
# These files come from `logs.py`.
COLUMN_FITS = [
    "time-last.txt --t-column 3 --u-column 2 --y-column 1",
    "millis.csv --t-column 1 --u-column 4 --y-column 3 --time-unit ms",
    "untimed.csv --interval 2s --u-column 2 --y-column 1",
    "two-sensors.csv --u-column duty --y-column bottom",
    "after-step.csv --t-column 1 --y-column 2 --u-step 40",
]
# Version 0.3.0 took another rising column for a second clock, so its answers do not count.
SECOND_CLOCK_FITS = [
    "counter-first.txt --t-column 4 --u-column 2 --y-column 3 --time-unit s",
    "counter-between.csv --t-column 1 --u-column 2 --y-column 4",
    "two-clocks.tsv --t-column Time1 --u-column Duty --y-column ET --time-unit s",
]

# The rest were put to version 0.3.0 (commit ddb2f3d).
LOGS = [
    "read_log('examples/heater.csv')",
    "read_log('bare.txt', t_column=1, u_column=2, y_column=3, u_before=5)",
    "read_log('semicolons.csv', t_column='Zeit', u_column='Stell', y_column='Ist')",
    "read_log('two-sensors.csv', u_column=5, y_column='top (C)', time_unit='min')",
    "read_log('labelled.txt', interval=2, time_unit='s', u_column='PWM', y_column='Half')",
    "read_log('long.csv', u_column='heater', y_column='bottom')",
    "read_log('u.csv', 'y.csv', u_column='power', y_column='top')",
    "read_log('two-runs.txt', t_column=1, u_column=2, y_column=3, run=2)",
    "read_log('examples/heattest.txt')",
    "read_log('klippy.log', heater='heater_bed')",
    "read_log('marlin.txt', heater='B', interval=2, time_unit='s')",
    "read_log('two-sensors.csv')",
    "read_log('bare.txt', t_column=9)",
]
_PID = "kp=6, ti=50, td=4, sample_time=1"
_WARM_UP = "actuator=(0, 100), step=30"
PID_GAINS = [
    "assess(1, lags=(30, 25, 20), delay=2, kp=1, ti=50, sample_time=1)",
    "assess(1, lags=(30, 25, 20), delay=0, kp=3, ki=0.07, kd=60, sample_time=1)",
    "assess(-2, lags=(40, 8), lead=-5, delay=1.3, kp=-0.6, ti=35, td=5, sample_time=0.5)",
    "assess(140, lags=(520, 65, 5), lead=95, delay=1.3, kp=0.1, ti=80, sample_time=2)",
    "assess(slope=0.02, lags=(8, 2), delay=5, kp=2, ti=60, td=6, sample_time=1, setpoint_weight=0)",
    f"assess(0.9, lags=(175, 9), delay=6, {_PID}, derivative_filter=2, noise=0.1, {_WARM_UP})",
    f"assess(0.9, 175, 15, {_PID}, {_WARM_UP}, anti_windup='clamp', u_start=10)",
    "assess(1, 10, 1, kp=1, ti=10, td=1, kd=1)",
    "assess(1, lags=(4, 3, 2, 1), delay=1, kp=1, ti=10)",
]
PID_OPTIMA = [
    "tune(1, lags=(30, 25, 20), delay=0, goal='load', pid=True, sample_time=1)",
    "tune(2, lags=(40, 8), lead=-5, delay=1, sample_time=1)",
    "tune(slope=0.02, lags=(8,), delay=5, sample_time=1, max_ms=1.4)",
]
PID_COMMANDS = [
    "--gain 0.9 --lags 175s 20s --delay 6s --sample-time 2s --actuator 0 100 --goal load --pid "
    "--noise 0.05 --max-noise 2% --max-ms 1.6 --derivative-filter 3s",
]
# Each controller's settings follow from the gains, and the gains from the settings.
_HEATER = "0.9, lags=(175, 9), delay=6, time_unit='s'"
_CONTROLLERS = [
    "controller='klipper', actuator=(0, 100)",
    "controller='klipper', actuator=(0, 80), full_power=160",
    "controller='marlin', actuator=(0, 127), heater='B'",
    "controller='marlin', actuator=(0, 255), heater='T', functional_range=20",
    "controller='simple-pid', actuator=(0, 100), sample_time=1",
    "controller='arduino', actuator=(0, 255)",
    "controller='arduino', actuator=(0, 255), setpoint_weight=0",
    "controller='esphome', actuator=(0, 100), sample_time=5",
    "controller='panel', actuator=(0, 100), span=400, sample_time=1",
]
_COOLER = "-0.5, 3, 0.2, time_unit='min', kp=-8, ti=2, actuator=(0, 100), sample_time=0.05"
SETTINGS = [
    *(f"assess({_HEATER}, kp=6, ti=50, td=4, {x})" for x in _CONTROLLERS),
    *(f"assess({_HEATER}, settings=(4, 0.1, 12), {x})" for x in _CONTROLLERS),
    *(f"assess({_COOLER}, controller='{x}')" for x in ("simple-pid", "arduino", "esphome")),
]
# A printer's log supplies limits and a model that may be corrected, so only the keys are held.
PRINTER_COMMANDS = ["--data examples/heattest.txt --controller klipper --goal load"]

# What `record.py` asks each release. A later release answers the earlier questions again, which
# pins the keys that it added.
_CALLS = [*CONTINUOUS_CALLS, *SAMPLED_GAINS, *SAMPLED_OPTIMA]
_COMMANDS = [*SAMPLED_COMMANDS, *FIRMWARE_COMMANDS, *DATA_COMMANDS]
ASKED = {
    "0.2.0": {
        "calls": _CALLS,
        "commands": _COMMANDS,
        "fits": [*FIT_COMMANDS, *COLUMN_FITS, *SECOND_CLOCK_FITS],
    },
    "0.3.0": {
        "calls": [
            *_CALLS,
            *(x for x in CALLS if x.startswith(("tune", "assess"))),
            *PID_GAINS,
            *PID_OPTIMA,
        ],
        "logs": LOGS,
        "settings": SETTINGS,
        "options": ["tune", "fit", "reproduce", "verify"],
        "commands": [*COMMANDS, *_COMMANDS, *PID_COMMANDS, *PRINTER_COMMANDS],
        "fits": [*FIT_COMMANDS, *COLUMN_FITS],
    },
}
