"""Accounts for every file that was not read, and every option of `sddp.dat` that a study lacks."""

import re

from headrace.exchange.importing.psr.database import PsrDatabase
from headrace.exchange.importing.psr.fields import is_set

# SDDP's outputs and copies, and the settings of its tools and its inflow model.
_NO_DATA = re.compile(
    r"(?!dat.*\.csv$).*(?<!\.dat)|sddp.+|index.*|path\.dat|hparam.*|hresid.*|est(ima|class|clust)\.dat|"
    r"(psr)?cluster.*|coral\.dat|enaprn\.dat|.*_check\.dat"
)
# What would have been read, were it in force.
_READ_IF_IN_FORCE = re.compile(
    r"(de|duva|gm|gnd)(me|se)\d+.*|durfix.*|hr(bmap|load|renw).*|blrenw.*|h(inflw|topol).*|gndsite.*|cloads.*|"
    r"[cm](hidro|termi|gnd|battery|sumint).*|m?interc.*|ccombu.*|mcesp.*|(comb|mnto|v(min|esp|mxo)|pm(hi|tr))[ms]e.*"
)
_BUS_NETWORK = re.compile(
    r"d(bus|bf|circ|area|dcline|linkdc).*|m(circ|bus|linkdc).*|[cm]sumcirc.*|bus.*|volt\.dat"
)
_NOTHING = "The study has nothing in their place."
# By a pattern of names: the keyword that turns them off, what they hold, and what the study has instead.
_FILES = {
    r"rieg[ms]e.*": ("RIEG", "Irrigation", "No water is withdrawn."),
    r"vale[ms]e.*": ("VALE", "Alert storage", "A reservoir may fall below it at no cost."),
    r"mxto[ms]e.*": ("MXTO", "Greatest outflow", "Spill has no limit."),
    r"mxsp[ms]e.*": ("MXSP", "Greatest spill", "Spill has no limit."),
    r"mnsp[ms]e.*": ("MNSP", "Least spill", "No plant has to spill."),
    r"rg[ms]e\d.*": ("RGER", "Limits on the generation of groups", "Write them as `linear` rules."),
    r"genctr.*": ("", "Generic constraints", "Write them as `linear` rules."),
    r"rr[ms]e\d.*": ("MROD", "Primary reserve", "Write it as a `reserve` rule."),
    r"resger.*|rs[ms]e\d.*": ("RESG", "Secondary reserve", "Write it as a `reserve` rule."),
    r"fuel[ms]e.*": ("FCON", "Fuel that is available", "Write it as `fuel` rules."),
    r"fura[ms]e.*": ("FRAT", "Greatest rate of burning fuel", "Write it as `fuel` rules."),
    r"cemi[ms]e.*": ("CEMI", "Prices of emissions", "Write them as `emission_prices`."),
    r"mcdef\.dat": ("", "Modifications of the deficit cost", "The tiers of sddp.dat hold throughout."),
    r"m?(hydro|therm)unit.*": ("", "Generating units", "Each plant has the totals of its own row."),
    r"mhdadd.*": ("", "Further modifications of hydro plants", _NOTHING),
    r"c?sensib\.dat": ("", "Sensitivities", "Write each as a study with `extends` and `overrides`."),
    r"hydgen\.dat": ("", "OptGen's inflow scenarios", "The study has those of sddp.dat."),
    r"mapday.*": ("", "OptGen's typical days", "The study has SDDP's blocks."),
    r"optmain\.dat|dat.*\.csv": ("", "OptGen's settings and projects", "Give each project's costs yourself."),
}
_OPTIONS = {
    "REPRESENTACION DE LA RED": ("Bus network", "Each system is one node."),
    "PERDAS TRANSMISION": ("Losses in circuits", "Only interconnections have losses."),
    "NUMERO DE ANOS ADICIONAL": (
        "Additional years",
        "Water has no value at the end. `final_storage: initial` or `horizon.extension_years` gives it one.",
    ),
    "Lee funcion costo futuro": ("Future cost at the end", "Water has no value at the end."),
}
_KEYWORDS = {
    "AVRS": ("Risk aversion curve", "The study minimises the expected cost."),
    "RGAS": ("Gas network", "Each plant pays its fuel's price, and has all that it needs."),
    "VIEX": ("Initial storage from another run", "Each reservoir starts at its VInic."),
    "SIMH": ("Hourly simulation", "The study has load blocks."),
    "DEMV": ("Uncertain demand", "Demand is the same in all scenarios."),
}


def leave_out_options(database: PsrDatabase) -> None:
    options, calendar = database.options, database.calendar
    if not options.has_end:
        database.leave_out("The end of sddp.dat", "It has no EOF line. If it was cut, some options are lost.")
    if not calendar.is_studied.all():
        first, last = calendar.date_of(calendar.first), calendar.date_of(calendar.first + calendar.count - 1)
        why = f"A study has whole years. SDDP's runs from {first} to {last}; other stages have no demand."
        database.leave_out("A horizon of part of a year, sddp.dat", why)
    for label, (subject, why) in _OPTIONS.items():
        if options.whole(label, 0):
            database.leave_out(f"{subject}, sddp.dat: {label}", why)
    if options.water_penalties()[1]:
        database.leave_out("Cost of spill, sddp.dat: vert", "Spill is free.")
    in_use = [word for word, value in options.keywords.items() if is_set(value) and word != "UMON"]
    for word in in_use:
        if word in _KEYWORDS:
            database.leave_out(f"{_KEYWORDS[word][0]}, sddp.dat: {word}", _KEYWORDS[word][1])
    if others := [word for word in in_use if word not in _KEYWORDS and " " not in word]:
        database.leave_out(
            "Other execution options, sddp.dat", "Headrace has its own search and reports.", others
        )


def leave_out_files(database: PsrDatabase) -> list[str]:
    """Returns the files that are not in use."""
    folder, options, unused = database.folder, database.options, []
    other_stage = "me" if database.calendar.has_weeks else "se"
    for name, path in folder.files.items():
        if name in folder.opened:
            continue
        known = next((words for pattern, words in _FILES.items() if re.fullmatch(pattern, name)), None)
        keyword, what, why = known or ("", "Other files", _NOTHING)
        is_off = keyword and (
            not options.is_in_force(keyword)
            or re.match(rf"(.{{4}}|r.){other_stage}\d*..\.dat", name)
            or name.endswith(tuple(f"{system.id}.dat" for system in database.other_systems))
        )
        if _BUS_NETWORK.fullmatch(name):
            what, why = "Files of the bus network", "Each system is one node."
            is_off = not options.whole("REPRESENTACION DE LA RED", 0)
        if _NO_DATA.fullmatch(name) or is_off:
            unused.append(path.name)
        elif folder.is_pointer(name):
            database.leave_out(
                "Git LFS pointers", "`git lfs pull` fetches the files themselves.", [path.name]
            )
        elif _READ_IF_IN_FORCE.fullmatch(name) and not known:
            unused.append(path.name)
        else:
            database.leave_out(what, why, [path.name])
    return unused
