"""Write small Open-PSA event trees."""

from tests.support.open_psa import refs, tag

OK, BAD = '<sequence name="ok"/>', '<sequence name="bad"/>'


def start(*cause, name="leak", tree="tree"):
    return tag("define-initiating-event", *cause, name=name, event_tree=tree)


def tree(*initial, name="tree", parts=(), events="FG", sequences=("ok", "bad")):
    named = refs(events, "define-functional-event") + refs(sequences, "define-sequence")
    return tag("define-event-tree", named, *parts, tag("initial-state", *initial), name=name)


def fork(name, **paths):
    return tag("fork", *(tag("path", body, state=state) for state, body in paths.items()), functional_event=name)


def fails(name):
    return tag("collect-formula", refs([name]))


def works(name):
    return tag("collect-formula", tag("not", refs([name])))


def share(number):
    return tag("collect-expression", number)
