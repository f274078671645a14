"""The result of a comparison in plain sentences: who leads, by how much, and how surely.

A `Group` has the marks, the leads and the tests, and this module only words them, for `overview.py`
and `details.py`. A function returns an empty text where it has nothing to say.
"""

import itertools
import math
from collections.abc import Iterator

import pandas as pd

from ...harness.routes import OneQubo, Route
from ..stats.marks import (
    AS_QUICK,
    DISTANCE,
    ETA,
    Lead,
    Mark,
    in_order,
    leads_on_shared,
    problems_won,
    solved,
)
from ..stats.measures import contestants
from ..stats.pairs import FEWEST_SIGNS, needed
from .groups import GUESSING, Group
from .phrases import counted, listed, objective_text, seconds, shortfall_text, sizes_text

_NAMED = 3
"""The most routes that a sentence names. Of more, it names the first and counts the others."""


def verdict(group: Group) -> str:
    """Say who leads, and by how much."""
    if not len(group.tried):
        return "No solver could run."
    if not group.leads:
        return _nothing_found(group)
    if unequal := _unequal_problems(group):
        sentences = [unequal, _objection(group)]
    else:
        sentences = [_who_leads(group), _margin(group), _objection(group), _certainty(group)]
    return " ".join(filter(None, sentences))


def _unequal_problems(group: Group) -> str:
    """Decline to name a winner if a leader has rows for only some of a size's problems.

    A problem that a licence refused counts as a row, so that a licence takes no win away.
    """
    if group.is_unrelated:
        return _no_problem_in_common(group)
    rows = group.contest
    for lead in group.leads:
        for size, name in itertools.product(lead.sizes, lead.names):
            at_size = rows[rows["size"] == size]
            of_leader = at_size["instance"][contestants(at_size) == name].nunique()
            of_all = at_size["instance"].nunique()
            if of_leader < of_all:
                return (
                    "No route can be called best, since they tried different problems. "
                    f"{group.in_words(name)} stands first{_at_size(group, size)}, but tried only "
                    f"{of_leader} of the {of_all} problems. Its lead is not statistically sure."
                )
    return ""


def _no_problem_in_common(group: Group) -> str:
    """Decline to name a winner on unrelated problems if the leader has met none of its rivals."""
    leader = group.leads[-1].names[0]
    is_leaders = contestants(group.tried) == leader
    of_rivals = group.tried["instance"][~is_leaders]
    if of_rivals.empty or of_rivals.isin(group.tried["instance"][is_leaders]).any():
        return ""
    return (
        f"No route can be called best, since {group.in_words(leader)} has no problem in common "
        "with the others."
    )


def _nothing_found(group: Group) -> str:
    """Say that no route has an answer, or a feasible one, and whether none can exist."""
    tried = group.tried
    if not (tried["constrained"] & (tried["samples"] > 0) & ~tried["refused"]).any():
        return f"No solver {_verb_for_no_answer(tried)} an answer."
    proven = tried["instance"][tried["status"] == "infeasible"].nunique()
    proof = " It is proven that there is none." if proven == len(group.instances) else ""
    return f"No solver found a feasible answer.{proof}"


def _verb_for_no_answer(tries: pd.DataFrame) -> str:
    """Choose the verb for routes that have no answer which counts. One before a crash does not."""
    return "finished with" if tries["energy"].notna().any() else "gave"


def _routes_text(group: Group, names: list[str]) -> str:
    """Name some routes in words. If they are many, the last are only counted."""
    words = [group.in_words(name) for name in names]
    if len(words) > _NAMED:
        words = [*words[: _NAMED - 1], f"{len(words) - _NAMED + 1} others"]
    return listed(words)


def _who_leads(group: Group) -> str:
    """Say who leads and what they achieved, or else where the lead changes."""
    if len(group.leads) > 1:
        parts = [
            f"{_routes_text(group, lead.names)} at {sizes_text(lead.sizes, group.sizes)}"
            for lead in group.leads
        ]
        if not all(_have_met(group, *pair) for pair in itertools.pairwise(group.leads)):
            return f"Not all routes ran at the same sizes. The best was {', and '.join(parts)}."
        return f"The lead changes with the size: first {', then '.join(parts)}."
    (lead,) = group.leads
    who = _routes_text(group, lead.names)
    if len(lead.names) == 1 and group.kind_of(lead.names[0]) == Route.kind and group.has_qubos:
        who += ", which needs no QUBO,"
    return f"{who} {_achievement(group, lead.names, lead.sizes)}."


def _have_met(group: Group, earlier: Lead, later: Lead) -> bool:
    """Say whether each of two leaders has a result, if only a refusal, where the other leads."""
    return all(
        group.routes[lead.names[0]]["size"].isin(other.sizes).any()
        for lead, other in ((earlier, later), (later, earlier))
    )


def _achievement(group: Group, names: list[str], sizes: list[int]) -> str:
    """Say what the leaders have done."""
    count = len(group.instances)
    least_solved, tried = min(solved(group.routes[name], group.measure) for name in names)
    if count == 1 and least_solved:
        instance = group.instances.iloc[0]
        best = "optimum" if instance["proven"] else "best known answer"
        return f"found the {best}, {objective_text(instance['best_known'])}"
    if least_solved == count:
        how_many = "both" if count == 2 else f"all {count}"
        return f"found the best known answer on {how_many} problems"
    if group.is_unrelated and least_solved:
        return f"found the best known answer on {_problems_text(group, least_solved, tried)}"
    where = ""
    if group.has_sizes:
        where = (
            " at every size" if sizes == group.sizes else f" at {sizes_text(sizes, group.sizes)}"
        )
    mark = group.marks[sizes[-1]][names[0]]
    ending = f"ended {_quality_text(group, mark)}{_at_size(group, sizes[-1])}"
    is_alone = len(group.tried.groupby(["solver", "reduction"])) == 1
    return ending if is_alone else f"did best{where}, and {ending}"


def _problems_text(group: Group, solved_count: int, tried_count: int) -> str:
    """Write "3 of 5 problems", and say so if the route could not try all of the group's."""
    text = f"{solved_count} of {counted(tried_count, 'problem')}"
    return text if tried_count == len(group.instances) else f"{text} that it could try"


def _at_size(group: Group, size: int) -> str:
    return f" at N = {size}" if group.has_sizes else ""


def _quality_text(group: Group, mark: Mark) -> str:
    """Say how good a route's median answer is, in words that can follow "ended"."""
    if math.isinf(mark.shortfall):
        return "with no answer in half its tries or more" if mark.has_answers else "with no answer"
    text = shortfall_text(mark.shortfall, group.measure)
    if group.measure == ETA:
        return f"with η {text}"
    if group.measure == DISTANCE or mark.shortfall:
        return f"{text} from the best known"
    return "at the best known"


def _rivals(group: Group) -> list[str]:
    """List the routes behind the last leaders, at the largest size that those lead at."""
    lead = group.leads[-1]
    marks = group.contest_marks[lead.sizes[-1]]
    ranked = sorted(in_order(marks), key=lambda name: marks[name].is_outdone)  # Those come last.
    return [name for name in ranked if name not in lead.names]


def _margin(group: Group) -> str:
    """Set the last leader against the next best route, at the largest size."""
    lead = group.leads[-1]
    size = lead.sizes[-1]
    marks = group.contest_marks[size]
    others = _rivals(group)
    if not others:
        return ""
    leader = marks[lead.names[0]]
    runner_up = marks[others[0]]
    rival = group.in_words(others[0])
    where = _at_size(group, size)
    if not runner_up.has_answers:
        wanted = "a feasible answer" if group.instances["constrained"].any() else "an answer"
        tries = group.tried[contestants(group.tried).isin(others)]
        verb = _verb_for_no_answer(tries[tries["size"] == size] if group.has_sizes else tries)
        return f"No other route {verb} {wanted}{where}."
    if runner_up.is_outdone:
        return f"Next{where} is {rival}, which tried fewer problems, and was beaten on those."
    if leader.quality == runner_up.quality:
        return f"Next{where} is {rival}, which did as well{_but_slower(leader, runner_up)}."
    leader_solved = solved(group.routes[lead.names[0]], group.measure)[0]
    is_count_given = group.is_unrelated and leader_solved > 0
    if is_count_given or (leader.defeats, leader.unsolved) != (
        runner_up.defeats,
        runner_up.unsolved,
    ):
        counts = solved(group.routes[others[0]], group.measure)
        also = " also" if counts[0] == leader_solved else ""
        return f"Next is {rival}, which{also} found it on {_problems_text(group, *counts)}."
    if leader.shortfall == runner_up.shortfall:
        fault = "gave an answer" if runner_up.unanswered > leader.unanswered else "reached the best"
        return f"Next{where} is {rival}, which {fault} less often."
    return f"Next{where} is {rival}, {_quality_text(group, runner_up)}."


def _objection(group: Group) -> str:
    """Name a route, or guessing, that has the better answer on most of the leader's problems.

    Failing that, name a route that tried only some problems, and is ahead on those.
    """
    lead = group.leads[-1]
    size = lead.sizes[-1]

    def tries_of(name: str) -> pd.DataFrame:
        tries = group.routes[name]
        return tries[tries["size"] == size] if group.has_sizes else tries

    for name in in_order(group.marks[size]):
        won, shared = problems_won(tries_of(name), tries_of(lead.names[0]), group.measure)
        wins_most = shared > 1 and 2 * won > shared
        if wins_most and name not in lead.names:
            problems = f"{won} of {shared} problems{_at_size(group, size)}"
            return f"But {group.in_words(name)} has the better answer on {problems}."
    for name in _rivals(group):
        is_partial = name in group.partial_routes
        if is_partial and leads_on_shared(tries_of(name), tries_of(lead.names[0]), group.measure):
            where = _at_size(group, size)
            return f"But {group.in_words(name)} is ahead on the problems that both tried{where}."
    return ""


def _but_slower(first: Mark, second: Mark) -> str:
    """Give the clause which says that the second route was slower, if it is known to be."""
    if not second.seconds > AS_QUICK * first.seconds:
        return ""
    return f" but took {seconds(second.seconds)} against {seconds(first.seconds)}"


def _certainty(group: Group) -> str:
    """Say whether the tests bear out a single lead, over the routes that got as far."""
    if len(group.leads) > 1:
        return ""
    (lead,) = group.leads
    others = _rivals(group)
    if not others:
        return ""
    if len(group.instances) == 1 and group.tried["seed"].nunique() == 1:
        return "One try each proves little."
    if set(lead.names) & set(group.partial_routes):
        return "The lead is not statistically sure."
    beaten = set.intersection(*(set(group.beaten_by(name)) for name in lead.names))
    unseparated = [name for name in others if name not in beaten]
    marks = group.contest_marks[lead.sizes[-1]]
    if (
        not unseparated
        and group.has_sizes
        and marks[lead.names[0]].quality == marks[others[0]].quality
    ):
        return "Over all sizes, the lead is statistically sure."
    if not unseparated:
        return "The lead is statistically sure."
    if len(unseparated) == len(others):
        return "The lead is not statistically sure."
    whom = "that route" if unseparated == others[:1] else _routes_text(group, unseparated)
    return f"The lead over {whom} is not statistically sure."


def against_guessing(group: Group) -> str:
    """Say which routes did no better than guessing, or that guessing was enough."""
    largest = max(group.marks, default=0)
    guess = group.marks.get(largest, {}).get(GUESSING)
    if guess is None:
        return ""
    at_largest = group.contest_marks.get(largest, {})
    if guess.is_perfect and any(mark.is_perfect for mark in at_largest.values()):
        return (
            f"Random guessing also found the best{_at_size(group, largest)}: this test is too easy."
        )
    if guess.is_perfect:
        return (
            f"Random guessing found the best{_at_size(group, largest)}, and so beat every solver."
        )
    since = beaten_by_guessing(group)
    on_qubos = [name for name in _contestants(group) if group.kind_of(name) == OneQubo.kind]
    start = max(since.values(), default=largest)
    is_every_qubo = len(since) > 1 and list(since) == on_qubos
    if is_every_qubo:
        who = "every solver on one big QUBO"
    else:  # A route that a licence stopped before that size is not spoken of there.
        names = [name for name in since if name in at_largest]
        if not names:
            return ""
        who, start = _routes_text(group, names), max(since[name] for name in names)
    if group.has_sizes:
        where = f"At N = {start}," if start == largest else f"From N = {start} on,"
        return f"{where} {who} did no better than random guessing."
    return f"Random guessing did as well as {who}, or better."


def _contestants(group: Group) -> list[str]:
    """List the names of the group's routes, without the controls."""
    return list(dict.fromkeys(contestants(group.runs)))


def beaten_by_guessing(group: Group) -> dict[str, int]:
    """Give the routes that end no better than guessing, each with the size from which on."""
    sizes = {name: _beaten_since(group, name) for name in _contestants(group)}
    return {name: size for name, size in sizes.items() if size is not None}


def _beaten_since(group: Group, name: str) -> int | None:
    """Find the size from which on a route's answers miss the best, and guessing is no worse."""
    is_repaired = group.routes[name]["repaired"].iloc[0]
    control = f"{GUESSING} / {Route(repair=True).label}" if is_repaired else GUESSING
    since = None
    for size in sorted(group.marks, reverse=True):
        mark = group.marks[size].get(name)
        guess = group.marks[size].get(control)
        if mark is None or guess is None or not mark.has_answers:
            continue
        has_missed = mark.shortfall > 0 and mark.missed >= guess.missed
        if not (has_missed and guess.has_answers and guess.quality <= mark.quality):
            break
        since = size
    return since


def sure_leads(group: Group) -> Iterator[str]:
    """Say for each route whom the tests put behind it, over all the sizes that both could try."""
    for name in group.routes:
        by_answers = group.beaten_by(name, "answers")
        by_time = group.beaten_by(name, "time")
        if by_answers:
            yield f"{name} has surely better answers than {listed(by_answers)}."
        if by_time:
            yield f"{name} is surely ahead of {listed(by_time)} once the time decides ties."
    tried = group.tried
    routes = len(tried.groupby(["solver", "reduction"]))
    if advice := too_few(routes, len(group.instances), tried["seed"].nunique()):
        yield advice


def too_few(routes: int, instances: int, seeds: int) -> str:
    """Say how many instances or seeds a sure verdict needs, or nothing if these are enough."""
    least_instances, least_seeds = needed(routes)
    has_enough_seeds = least_seeds and instances < FEWEST_SIGNS and seeds >= least_seeds
    if routes < 2 or instances >= least_instances or has_enough_seeds:
        return ""
    by_seeds = f", or {least_seeds} seeds on one (repeats)" if least_seeds else ""
    needs = f"needs at least {least_instances} instances{by_seeds}"
    return f"A statistically sure verdict among {routes} routes {needs}."
