package tracegate.bench;

import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** Sets up contenders on this machine's kernel, all detached and scoped to one workload, and ends them. */
final class Lineup implements AutoCloseable {
    private final HostEvent event;
    private final Firing workload;
    private final List<Contender> contenders = new ArrayList<>();
    private final List<Gdb> stubs = new ArrayList<>();
    private final Deque<Runnable> endings = new ArrayDeque<>();

    Lineup(HostEvent event, Firing workload) {
        this.event = event;
        this.workload = workload;
    }

    Contender empty() {
        EmptyProgram program = EmptyProgram.onEvent(event.name());
        endings.push(program::close);
        return add(new Contender("Empty eBPF program", program::set, false, () -> 0));
    }

    Contender ftrace(PaperCase paperCase) throws IOException {
        FtraceInstance instance = new FtraceInstance(event, workload.pid(), paperCase);
        endings.push(instance::close);
        return add(new Contender("ftrace, " + paperCase.title, instance::set, paperCase.records(), instance::recorded));
    }

    /** Its drain thread runs, on the CPU that the workload is not timed on. */
    Gdb stub(String... options) {
        ProcessBuilder command = Gdb.tracing(workload.pid(), options);
        command.command().addAll(0, List.of("taskset", "-c", "0"));
        Gdb gdb = new Gdb(command);
        endings.push(gdb::close);
        stubs.add(gdb);
        return gdb;
    }

    Contender tracepoint(String name, Gdb gdb, String definition, boolean records) {
        long number = gdb.define(definition);
        return add(new Contender(name, toggle(gdb, number), records, () -> gdb.framesOf(number)));
    }

    Contender disabled(String name, Gdb gdb, String definition) {
        long number = gdb.define(definition);
        return add(new Contender(name, _ -> {}, false, () -> gdb.framesOf(number)));
    }

    /** Counts in a condition that never holds, so that no frame is made. */
    Contender counter(String name, Gdb gdb, String variable) {
        gdb.run("tvariable " + variable);
        long number = gdb.define("%s if (%s = %2$s + 1) < 0".formatted(event.trace(), variable));
        LongSupplier total = () -> Stream.of(
                        gdb.run("monitor variables").values(variable).getFirst().split(" ", -1))
                .mapToLong(Long::parseLong)
                .sum();
        return add(new Contender(name, toggle(gdb, number), true, total));
    }

    void race(int rounds, Supplier<Firing.Burst> burst) {
        stubs.forEach(gdb -> gdb.run(Gdb.LARGEST_BUFFER, "disable", "tstart"));
        Contender.race(contenders, rounds, burst);
        stubs.forEach(gdb -> gdb.run("tstop"));
    }

    List<Contender> contenders() {
        return List.copyOf(contenders);
    }

    @Override
    public void close() {
        endings.forEach(Runnable::run);
    }

    private static Contender.Switch toggle(Gdb gdb, long tracepoint) {
        return on -> gdb.run((on ? "enable " : "disable ") + tracepoint);
    }

    private Contender add(Contender contender) {
        contenders.add(contender);
        return contender;
    }
}
