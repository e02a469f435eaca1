package tracegate.engine.run;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.util.Objects.requireNonNull;

import java.lang.foreign.MemorySegment;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.ToLongFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tracegate.compiler.backend.Environment;
import tracegate.engine.rings.RingReader;
import tracegate.platform.bpf.BpfMap;
import tracegate.platform.support.Failure;
import tracegate.result.layout.ControlLayout;
import tracegate.result.layout.ControlLayout.Counter;
import tracegate.result.layout.ControlLayout.Halt;
import tracegate.result.layout.RingLayout;
import tracegate.result.layout.TraceVariable;
import tracegate.result.layout.Variable;
import tracegate.result.run.Shortfall;
import tracegate.target.kernel.Kernel;

/** The two maps through which a run's programs and the stub talk, with no system call. */
final class SharedState implements AutoCloseable {
    private final Environment environment;
    private final BpfMap control;
    private final BpfMap rings;
    private boolean hasKernelAreas;

    /** The counters as they were at the end, for the report. */
    private @Nullable MemorySegment lastControl;

    SharedState(Environment environment, List<TraceVariable> variables) {
        this.environment = environment;
        control = BpfMap.sharedMemory(ControlLayout.MAP, ControlLayout.SIZE);
        try {
            rings = BpfMap.sharedMemory(RingLayout.MAP, environment.rings().size());
        } catch (Failure e) {
            control.close();
            throw e;
        }
        setState(Halt.BY_STUB.state(0));
        for (TraceVariable variable : variables) {
            copiesOf(requireNonNull(environment.variables().get(variable.number())))
                    .forEach(copy -> copy.set(JAVA_LONG, 0, variable.initial()));
        }
    }

    List<BpfMap> maps() {
        return List.of(control, rings);
    }

    RingReader openRings() {
        return new RingReader(rings.memory(), environment.rings());
    }

    int state() {
        return control.memory().get(JAVA_INT, ControlLayout.STATE);
    }

    void setState(int state) {
        control.memory().set(JAVA_INT, ControlLayout.STATE, state);
    }

    void setEnabled(int probe, boolean enabled) {
        control.memory().set(JAVA_INT, ControlLayout.disabled(probe), enabled ? 0 : 1);
    }

    long counter(Counter counter, int probe) {
        MemorySegment kept = lastControl;
        return (kept != null ? kept : control.memory()).get(JAVA_LONG, counter.of(probe));
    }

    /** Of the probes with these numbers. */
    Stream<Shortfall> shortfalls(List<Integer> probes) {
        ToLongFunction<Counter> total = counter ->
                probes.stream().mapToLong(probe -> counter(counter, probe)).sum();
        return Stream.of(
                        Shortfall.of(
                                total.applyAsLong(Counter.UNPAIRED),
                                "return",
                                "unpaired",
                                "a return is left out if its entry was not seen, as when the call began before the run"),
                        Shortfall.of(
                                total.applyAsLong(Counter.BAD_ASSIGNMENT),
                                "assignment",
                                "with a bad address",
                                "an assignment of --set is left out if it meets a bad address"),
                        Shortfall.of(
                                total.applyAsLong(Counter.BAD_MEASURE),
                                "hit",
                                "with a bad address in the measure",
                                "a hit is left out of its table if what --sum or --stats measures cannot be read"),
                        Shortfall.of(
                                total.applyAsLong(Counter.POSTPONED),
                                "hit",
                                "unfinished",
                                "a system call's string was not resident at its entry, and the call had not ended when the run did"))
                .flatMap(some -> some);
    }

    List<Long> droppedByCpu() {
        RingLayout layout = environment.rings();
        return IntStream.range(0, layout.cpus())
                .mapToObj(cpu -> rings.memory().get(JAVA_LONG, (long) layout.dataStart(cpu) + RingLayout.DROPPED))
                .toList();
    }

    /** Tells programs where each CPU's per-CPU variables are. Finding that out is slow, so it is done only if needed. */
    void provideKernelAreas(Kernel kernel) {
        for (int cpu = 0; !hasKernelAreas && cpu < environment.rings().cpus(); cpu++) {
            rings.memory()
                    .set(
                            JAVA_LONG,
                            (long) environment.rings().dataStart(cpu) + RingLayout.KERNEL_AREA,
                            kernel.perCpu().base(cpu));
        }
        hasKernelAreas = true;
    }

    Map<Integer, List<Long>> variables() {
        Map<Integer, List<Long>> values = new TreeMap<>();
        environment.variables().forEach((number, variable) -> {
            if (!(variable instanceof Variable.Builtin)) {
                values.put(
                        number,
                        copiesOf(variable).stream()
                                .map(copy -> copy.get(JAVA_LONG, 0))
                                .toList());
            }
        });
        return values;
    }

    private List<MemorySegment> copiesOf(Variable variable) {
        RingLayout layout = environment.rings();
        return switch (variable) {
            case Variable.Shared(int slot) -> List.of(control.memory().asSlice(ControlLayout.variable(slot)));
            case Variable.PerCpu(int slot) ->
                IntStream.range(0, layout.cpus())
                        .mapToObj(
                                cpu -> rings.memory().asSlice((long) layout.dataStart(cpu) + RingLayout.variable(slot)))
                        .toList();
            case Variable.Builtin _ -> List.of();
        };
    }

    @Override
    public void close() {
        lastControl = MemorySegment.ofArray(control.memory().toArray(JAVA_LONG));
        rings.close();
        control.close();
    }
}
