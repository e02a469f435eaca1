package tracegate.compiler.backend;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.util.stream.Collectors.joining;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import tracegate.arch.Register;
import tracegate.arch.x86.X86Registers;
import tracegate.compiler.bytecode.BytecodeScript;
import tracegate.engine.probe.Verified;
import tracegate.platform.bpf.Program;
import tracegate.platform.bpf.Rejection;
import tracegate.platform.support.Memory;
import tracegate.target.kernel.StandIns;
import tracegate.testing.Bytecode;

/**
 * Runs one random script through both translations in the real kernel, and compares each hit with the interpreter. It
 * needs no test framework, so that a guest can run it: {@code Differential FIRST_SEED COUNT}.
 */
public final class Differential implements AutoCloseable {
    private static final int HITS = 6;

    private final KernelRig rig = new KernelRig();
    private final Arena arena = Arena.ofShared();
    private final MemorySegment userData = arena.allocate(512);
    private final List<Long> regions;
    private final List<String> taskReads;

    Differential() {
        Random random = new Random(1);
        for (int i = 0; i < userData.byteSize(); i++) {
            userData.set(JAVA_BYTE, i, (byte) (i % 64 < 16 || random.nextInt(16) == 0 ? 0 : random.nextInt()));
        }
        long notes = rig.host.kernel().kallsyms().address("__start_notes").orElseThrow();
        regions = List.of(
                userData.address(), notes, 0L, 0xdead_0000_0000_0000L, 0xffffffff_3000_0000L, 0x7fff_0000_0000_0000L);
        taskReads = Stream.of(
                        "tgid",
                        "comm",
                        "group_leader tgid",
                        "group_leader group_leader tgid",
                        "ptrace",
                        "group_leader ptrace",
                        "vfork_done tgid")
                .map(this::fromCurrent)
                .toList();
    }

    public static void main(String[] arguments) {
        long first = Long.parseLong(arguments[0]);
        int count = Integer.parseInt(arguments[1]);
        try (Differential differential = new Differential()) {
            LongStream.range(first, first + count).forEach(differential::check);
        }
        System.out.println(count + " scripts agree");
    }

    void check(long seed) {
        Random random = new Random(seed * 0x9e37_79b9_7f4a_7c15L);
        Optional<String> condition = random.nextInt(4) == 0
                ? Optional.empty()
                : Optional.of(new RandomBytecode(random, regions, taskReads, false).expression());
        List<String> actions = Stream.generate(() -> new RandomBytecode(random, regions, taskReads, true).expression())
                .limit(random.nextInt(4))
                .toList();
        Set<Register> registers = Stream.of(X86Registers.RDI, X86Registers.R9, X86Registers.RBX)
                .filter(_ -> random.nextBoolean())
                .collect(Collectors.toSet());
        BytecodeScript script = new BytecodeScript(
                condition.map(Bytecode::expression),
                registers,
                actions.stream().map(Bytecode::expression).toList(),
                false,
                0);
        for (Translation translation : Translation.values()) {
            check(seed, script, translation, random.nextInt(4) > 0, random);
        }
    }

    private void check(long seed, BytecodeScript script, Translation translation, boolean fast, Random random) {
        try {
            Verified verified = rig.verify(script, translation, fast);
            compare(script, verified, random);
            // Any other refusal is a fault of the compiler's, which the cautious form must not hide.
            if (verified.refusal()
                    .filter(reason -> !reason.contains("program is too large"))
                    .isPresent()) {
                throw new AssertionError(
                        "the fast form was refused: " + verified.refusal().orElseThrow());
            }
        } catch (AssertionError | Rejection e) {
            Compiled compiled = rig.compile(script, translation, fast);
            throw new AssertionError(
                    "seed %d, %s: %s%n%s%n%s%s"
                            .formatted(seed, translation, e.getMessage(), script, compiled.ir(), compiled.code()),
                    e);
        }
    }

    private void compare(BytecodeScript script, Verified verified, Random random) {
        Compiled compiled = verified.units().getFirst();
        long thread = ownThread();
        try (Program program = verified.program()) {
            for (int hit = 0; hit < HITS; hit++) {
                long[] arguments = LongStream.generate(() -> RandomBytecode.value(random))
                        .limit(Offline.ARGUMENTS.size())
                        .toArray();
                List<Long> variables = Stream.generate(() -> RandomBytecode.value(random))
                        .limit(3)
                        .toList();
                KernelRig.Result expected = new Oracle(this::read, thread, arguments, variables).hit(script);
                KernelRig.Result actual = rig.hit(program, compiled.frame(), arguments, variables);
                if (!actual.equals(expected)) {
                    throw new AssertionError("with %s and %s%nexpected %s%nbut got  %s"
                            .formatted(Arrays.toString(arguments), variables, expected, actual));
                }
            }
        }
    }

    private long ownThread() {
        Memory kernel = rig.host.memory();
        long task = kernel.readValue(StandIns.CURRENT, 8).orElseThrow();
        return kernel.readValue(task + offsetOf("pid"), 4).orElseThrow();
    }

    private byte[] read(long address, int length) {
        long within = address - userData.address();
        if (within >= 0 && within < userData.byteSize()) {
            return userData.asSlice(within, length).toArray(JAVA_BYTE);
        }
        return address < 0 ? rig.host.memory().read(address, length) : new byte[0];
    }

    /** Bytecode for the address of current->a->b->c, given "a b c", where all but the last point to tasks or are null. */
    private String fromCurrent(String members) {
        return Arrays.stream(members.split(" ", -1))
                .map(member -> "; ref64; const16 " + offsetOf(member) + "; add")
                .collect(joining("", "const64 " + StandIns.CURRENT, ""));
    }

    private int offsetOf(String member) {
        return rig.host.kernel().btf().memberOffset("task_struct", member).orElseThrow();
    }

    @Override
    public void close() {
        rig.close();
        arena.close();
    }
}
