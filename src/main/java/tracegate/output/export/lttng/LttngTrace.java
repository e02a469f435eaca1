package tracegate.output.export.lttng;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import tracegate.arch.Architecture;
import tracegate.output.export.HitWriter;
import tracegate.output.export.ctf.CtfDirectory;
import tracegate.output.export.ctf.CtfDirectory.Context;
import tracegate.platform.linux.ThreadState;
import tracegate.platform.support.Text;
import tracegate.result.data.TracedText;
import tracegate.result.tables.Table;
import tracegate.result.values.Hit;

/** Writes each hit as LTTng's event. One that lacks that event's fields gets a name that no analysis looks for. */
public final class LttngTrace implements HitWriter {
    private static final String OWN_PREFIX = "tracegate_";
    private static final Pattern EVENT = Pattern.compile("(syscalls|raw_syscalls|sched|irq|block|net):\\w+");

    private final CtfDirectory directory;
    private final List<ThreadState> threads;
    private final long lastResort;
    private final Switches switches;
    private final SystemCalls systemCalls;
    private final Set<String> incomplete = new TreeSet<>();
    private OptionalLong end = OptionalLong.empty();
    private boolean hasOtherIds;

    /** {@code threads} are those that existed at the start. They are listed just before the first hit, or at {@code lastResort} if there is none. */
    public LttngTrace(CtfDirectory directory, Architecture architecture, List<ThreadState> threads, long lastResort) {
        this.systemCalls = new SystemCalls(architecture);
        this.lastResort = lastResort;
        this.directory = directory;
        this.threads = threads;
        this.switches = new Switches(directory);
    }

    @Override
    public void write(Hit hit) throws IOException {
        Context context = Context.of(hit);
        advanceTo(context.time());
        String title = hit.schema().title();
        boolean isAnalysed = EVENT.matcher(title).matches();
        Optional<LttngEvent> event =
                SystemCalls.match(title).map(call -> systemCalls.of(hit, call)).orElseGet(() -> KernelEvents.of(hit));
        if (event.filter(found -> found.name().equals("sched_switch")).isPresent()) {
            followSwitch(context, event.get());
        } else if (isAnalysed && !hasOtherIds) {
            switches.see(context);
        }
        if (event.isEmpty() && isAnalysed) {
            incomplete.add(title);
        }
        LttngEvent written = event.orElseGet(
                () -> new LttngEvent(ownName(title), CtfDirectory.fieldsOf(hit, UnaryOperator.identity())));
        directory.add(hit.frame().probe(), written.name(), context, written.fields());
    }

    @Override
    public void write(Table table) throws IOException {
        advanceTo(table.time());
        directory.add(ownName(table.spec().event()), table);
    }

    @Override
    public void finish() throws IOException {
        advanceTo(end.orElse(lastResort));
        switches.finish();
        directory.extendTo(end.orElseThrow());
        directory.finish();
    }

    /** What the user should know of the trace, once it is finished. */
    public List<String> remarks() {
        List<String> remarks = new ArrayList<>();
        if (!incomplete.isEmpty()) {
            remarks.add("hits of " + TracedText.oneLine(String.join(", ", incomplete))
                    + " lack fields of LTTng's events, so they are named " + OWN_PREFIX
                    + "* and no analysis counts them; 'tracegate run lttng' records those fields");
        }
        if (switches.implied() > 0) {
            remarks.add("added " + Text.count(switches.implied(), "sched_switch event")
                    + ", marked as implied, where the recording does not say when a thread came or went;"
                    + " the CPU times and latencies of those threads are estimates");
        }
        if (hasOtherIds) {
            remarks.add("the recording was made in a PID namespace: the scheduler's events have the machine's ids,"
                    + " and all else the namespace's; record outside it for analyses that join them");
        }
        return remarks;
    }

    private void advanceTo(long time) throws IOException {
        if (end.isEmpty()) {
            for (LttngEvent event : StateDump.of(threads)) {
                directory.add(StateDump.class, event.name(), new Context(0, time, 0, ""), event.fields());
            }
            threads.forEach(thread -> switches.notePriority(thread.thread(), thread.priority()));
        }
        end = OptionalLong.of(Math.max(time, end.orElse(time)));
        directory.advanceTo(time);
    }

    private void followSwitch(Context context, LttngEvent event) throws IOException {
        int previous = event.number("prev_tid").orElse(0L).intValue();
        int next = event.number("next_tid").orElse(0L).intValue();
        hasOtherIds |= previous != context.thread();
        event.number("prev_prio").ifPresent(priority -> switches.notePriority(previous, priority));
        event.number("next_prio").ifPresent(priority -> switches.notePriority(next, priority));
        switches.see(new Context(context.cpu(), context.time(), previous, context.comm()));
        switches.switchTo(new Context(
                context.cpu(), context.time(), next, event.bytes("next_comm").orElse("")));
    }

    private static String ownName(String title) {
        return OWN_PREFIX + title.replace(':', '_');
    }
}
