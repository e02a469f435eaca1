# GDB cannot parse a comment, so it sends a condition that ends in one as text alone, for the stub to compile.
# The comment is there only while tstart runs.
import re

import gdb


class TracegateHandover:
    MARK = "@MARK@"

    def __init__(self):
        self.marked = False

    @staticmethod
    def ask(command):
        try:
            return gdb.execute(command, to_string=True)
        except gdb.error:
            return None

    def conditions(self):
        for entry in re.split(r"(?m)^(?=\d+ )", self.ask("info tracepoints") or ""):
            found = re.search(r"(?m)^\ttrace only if (.*)$", entry)
            if found:
                yield entry.split()[0], found[1], re.findall(r"(?m)^\d.*? (0x[0-9a-f]{16})\b", entry)

    def names(self, pattern, command):
        return "," + ",".join(re.findall(pattern, self.ask(command) or ""))

    def is_taken(self, text, place, variables):
        scope = self.names(r"(?m)^Symbol (\w+) is ", f"info scope *{place}")
        return self.ask(f"monitor takes {place} {variables} {scope} {text}") == "yes\n"

    def mark(self):
        self.unmark()
        variables = self.names(r"(?m)^\$(\w+)", "info tvariables")
        for number, text, places in self.conditions() if gdb.parameter("input-radix") == 10 else ():
            if any(self.is_taken(text, place, variables) for place in places):
                self.marked = True
                # GDB would go on compiling the condition that it parsed last.
                self.ask(f"condition {number}")
                self.ask(f"condition -force {number} {text}{self.MARK}")

    def unmark(self):
        marked, self.marked = self.marked, False
        for number, text, _ in self.conditions() if marked else ():
            if text.endswith(self.MARK):
                self.ask(f"condition -force {number} {text[:-len(self.MARK)]}")

    def install(self):
        self.ask("add-symbol-file " + bytes.fromhex("@NAMES@").decode())
        gdb.events.before_prompt.connect(self.unmark)
        # A tstart that fails runs no hookpost.
        for hook in "hook-tstart", "hookpost-tstart", "info hook-tracepoints", "save hook-tracepoints":
            step = "mark" if hook == "hook-tstart" else "unmark"
            users = (self.ask("show user " + hook) or "").splitlines()[1:]
            self.ask("\n".join([f"define {hook}", *filter(None, users), f"python tracegate_handover.{step}()", "end"]))


tracegate_handover = TracegateHandover()
tracegate_handover.install()
