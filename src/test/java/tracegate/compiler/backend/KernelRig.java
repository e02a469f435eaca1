package tracegate.compiler.backend;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static org.assertj.core.api.Assertions.assertThat;
import static tracegate.arch.known.Architectures.HOST;

import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.IntStream;
import tracegate.arch.Register;
import tracegate.compiler.bytecode.BytecodeScript;
import tracegate.compiler.lang.check.Term;
import tracegate.compiler.lang.lower.Conditioned;
import tracegate.engine.host.Host;
import tracegate.engine.probe.Linker;
import tracegate.engine.probe.SharedMaps;
import tracegate.engine.probe.Verified;
import tracegate.engine.rings.RingReader;
import tracegate.platform.bpf.BpfMap;
import tracegate.platform.bpf.Program;
import tracegate.platform.bpf.ProgramKind;
import tracegate.result.frames.Frame;
import tracegate.result.frames.RawFrame;
import tracegate.result.layout.ControlLayout;
import tracegate.result.layout.FrameLayout;
import tracegate.result.layout.RingLayout;
import tracegate.result.layout.Variable;

/** Runs scripts in the real kernel, one hit at a time, through BPF_PROG_TEST_RUN: nothing is attached. */
public final class KernelRig implements AutoCloseable {
    static final int CURRENT_TASK_PID = 9;
    public static final Map<Integer, Variable> VARIABLES = Map.of(
            1,
            new Variable.Shared(0),
            2,
            new Variable.Shared(1),
            3,
            new Variable.Shared(2),
            CURRENT_TASK_PID,
            Variable.Builtin.CURRENT_TASK_PID);

    /** Everything that one hit can do. */
    record Result(Optional<Collected> frame, List<Long> variables, long badAddresses, boolean dividedByZero) {}

    record Collected(
            Map<Register, Long> registers, Map<Long, Byte> memory, Map<Integer, Long> variables, boolean faulted) {}

    final Host host = new Host();

    private final RingLayout layout = Offline.RINGS;
    private final BpfMap control = BpfMap.sharedMemory(ControlLayout.MAP, ControlLayout.SIZE);
    private final BpfMap rings = BpfMap.sharedMemory(RingLayout.MAP, layout.size());
    private final SharedMaps shared = new SharedMaps();
    private final RingReader reader = new RingReader(rings.memory(), layout);

    public Compiled compile(BytecodeScript script, Translation translation, boolean fast) {
        return Offline.compile(script, target(translation, fast));
    }

    /** Through the product's own loader, with its second try. */
    Verified verify(Script script, Translation translation, boolean fast) {
        return Verified.load(
                List.of(new TracepointCompiler.Unit(script, target(translation, fast))),
                new Linker(ProgramKind.RAW_TRACEPOINT, List.of(control, rings), shared),
                List.of());
    }

    /** The value of a term, if it could be computed. It is a condition too, and must make a frame unless it is 0. */
    public OptionalLong valueOf(Term term, boolean fast, long... arguments) {
        BytecodeScript nothing = new BytecodeScript(Optional.empty(), Set.of(), List.of(), false, 0);
        Verified verified = verify(new Conditioned(new Term.Assign(1, term), nothing), Translation.OPTIMISED, fast);
        try (Program program = verified.program()) {
            Result result = hit(
                    program,
                    verified.units().getFirst().frame(),
                    Arrays.copyOf(arguments, Offline.ARGUMENTS.size()),
                    List.of(0L));
            assertThat(verified.refusal()).isEmpty();
            assertThat(result.frame().isPresent()).isEqualTo(variable(0) != 0);
            return result.badAddresses() > 0 || result.dividedByZero()
                    ? OptionalLong.empty()
                    : OptionalLong.of(variable(0));
        }
    }

    private Target target(Translation translation, boolean fast) {
        Target target = Offline.target(VARIABLES, translation, host.directReads(""), host.taskSize());
        return fast ? target : target.cautious();
    }

    public Program load(Compiled compiled) {
        return Program.load("test", ProgramKind.RAW_TRACEPOINT, compiled.code(), List.of(control, rings));
    }

    Result hit(Program program, FrameLayout frameLayout, long[] arguments, List<Long> variables) {
        MemorySegment state = control.memory();
        state.set(JAVA_INT, ControlLayout.STATE, ControlLayout.RUNNING);
        state.set(JAVA_LONG, ControlLayout.Counter.BAD_ADDRESS.of(0), 0);
        for (int slot = 0; slot < variables.size(); slot++) {
            state.set(JAVA_LONG, ControlLayout.variable(slot), variables.get(slot));
        }
        program.run(arguments);
        List<Collected> frames =
                drain().stream().map(raw -> collected(raw, frameLayout)).toList();
        if (frames.size() > 1) {
            throw new AssertionError("one hit made " + frames.size() + " frames");
        }
        return new Result(
                frames.stream().findFirst(),
                IntStream.range(0, variables.size())
                        .mapToObj(slot -> state.get(JAVA_LONG, ControlLayout.variable(slot)))
                        .toList(),
                counter(ControlLayout.Counter.BAD_ADDRESS),
                state.get(JAVA_INT, ControlLayout.STATE) == ControlLayout.Halt.DIVISION_BY_ZERO.state(0));
    }

    long counter(ControlLayout.Counter counter) {
        return control.memory().get(JAVA_LONG, counter.of(0));
    }

    long variable(int slot) {
        return control.memory().get(JAVA_LONG, ControlLayout.variable(slot));
    }

    List<RawFrame> drain() {
        List<RawFrame> frames = new ArrayList<>();
        reader.drain(Long.MAX_VALUE, (cpu, bytes, offset, size) -> {
            byte[] copy = new byte[size];
            bytes.get(offset, copy);
            return frames.add(new RawFrame(cpu, ByteBuffer.wrap(copy).order(LITTLE_ENDIAN)));
        });
        return frames;
    }

    private static Collected collected(RawFrame raw, FrameLayout layout) {
        Frame frame = new Frame(raw, layout);
        Map<Register, Long> registers = new TreeMap<>();
        for (Register register : HOST.registers().all()) {
            frame.register(register).ifPresent(value -> registers.put(register, value));
        }
        Map<Long, Byte> memory = new TreeMap<>();
        for (Frame.Piece piece : frame.pieces()) {
            for (int i = 0; i < piece.length(); i++) {
                memory.putIfAbsent(piece.address() + i, piece.bytes().get(i));
            }
        }
        boolean faulted =
                layout.faultMark() != FrameLayout.NO_MARK && raw.bytes().get(layout.faultMark()) != 0;
        return new Collected(registers, memory, new TreeMap<>(frame.variables()), faulted);
    }

    @Override
    public void close() {
        shared.close();
        rings.close();
        control.close();
        host.close();
    }
}
