package tracegate.engine.hook;

import static java.util.stream.Collectors.joining;
import static tracegate.arch.known.Architectures.HOST;

import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import tracegate.arch.Register;
import tracegate.compiler.backend.Environment;
import tracegate.compiler.backend.Needs;
import tracegate.compiler.backend.RegisterSource;
import tracegate.compiler.backend.Script;
import tracegate.platform.support.Failure;

/**
 * A tracepoint location and what its script needs of a hook.
 *
 * @param registers those that it cannot do without
 * @param wantsAllRegisters whether it collects $regs, or $bt for GDB to unwind, which take whatever there is
 * @param progress how it could tell that a function has not done its last piece of work yet
 * @param isPaired whether it needs the hook's {@link CallPlace} to be right
 */
public record HookRequest(
        long address,
        Set<Register> registers,
        boolean wantsAllRegisters,
        boolean readsMemory,
        Progress progress,
        boolean onReturn,
        boolean isPaired,
        boolean isOncePerCall,
        Precision precision) {
    /** How far the hook may be from a trap on the very instruction. */
    public enum Precision {
        /** A later instruction may serve for the sake of speed, which would change the order of several probes. */
        MAY_MOVE,
        USUAL,
        /** No trampoline, which would call the function on a deeper stack. */
        OWN_STACK,
        /** Nor a neighbour or a hardware breakpoint, since the instructions around it have probes too. */
        EXACT;

        boolean allowsTrampoline() {
            return this == MAY_MOVE || this == USUAL;
        }
    }

    public enum Progress {
        UNSEEN,
        BY_CLOCK,
        IN_MEMORY;

        static Progress seenWith(Needs needs) {
            if (needs.has(Needs.Trait.READS_BEYOND_TASK)) {
                return IN_MEMORY;
            }
            return needs.has(Needs.Trait.READS_CLOCK) ? BY_CLOCK : UNSEEN;
        }
    }

    /** In bytes. */
    public static final int MAX_MOVE = 32;

    public static HookRequest of(long address, Script script, Environment environment, boolean mayMove) {
        Needs needs = script.needs(environment);
        boolean collectsRegs = needs.collected()
                .containsAll(HOST.registers()
                        .all()
                        .subList(0, HOST.registers().programCounter().number() + 1));
        Set<Register> needed = new TreeSet<>(needs.computed());
        if (!collectsRegs) {
            needed.addAll(needs.collected());
        }
        return new HookRequest(
                address,
                needed,
                collectsRegs || needs.has(Needs.Trait.UNWINDS),
                needs.has(Needs.Trait.READS_MEMORY),
                Progress.seenWith(needs),
                needs.has(Needs.Trait.ON_RETURN),
                needs.has(Needs.Trait.PAIRED),
                !needs.has(Needs.Trait.STEP)
                        && (needs.has(Needs.Trait.ONCE_PER_CALL) || needs.has(Needs.Trait.FOLLOWED)),
                needs.has(Needs.Trait.STEP)
                        ? Precision.EXACT
                        : needs.has(Needs.Trait.FOLLOWED) || needs.has(Needs.Trait.STEPPED)
                                ? Precision.OWN_STACK
                                : mayMove ? Precision.MAY_MOVE : Precision.USUAL);
    }

    /** A request that needs these registers and nothing else. */
    public static HookRequest of(long address, Register... registers) {
        return new HookRequest(
                address, Set.of(registers), false, false, Progress.UNSEEN, false, false, false, Precision.USUAL);
    }

    public HookRequest at(long other) {
        return with(other, registers);
    }

    /** The same request, with one more register that is required. */
    public HookRequest needing(Register register) {
        Set<Register> needed = new TreeSet<>(registers);
        needed.add(register);
        return with(address, needed);
    }

    private HookRequest with(long place, Set<Register> needed) {
        return new HookRequest(
                place, needed, wantsAllRegisters, readsMemory, progress, onReturn, isPaired, isOncePerCall, precision);
    }

    /** The registers whose values it may show or use. */
    public Set<Register> registersSeen() {
        return wantsAllRegisters ? new TreeSet<>(HOST.registers().all()) : registers;
    }

    /** What this needs and the hook lacks. */
    List<Register> missingFrom(Map<Register, RegisterSource> supplied) {
        return registers.stream()
                .filter(register -> !supplied.containsKey(register))
                .toList();
    }

    /** Throws unless the hook has what this needs. */
    void require(Map<Register, RegisterSource> supplied, String why, String remedy) {
        List<Register> missing = missingFrom(supplied);
        if (!missing.isEmpty()) {
            throw new Failure(
                    "it uses "
                            + missing.stream().map(register -> "$" + register).collect(joining(", ")) + ", but " + why,
                    remedy);
        }
    }

    /** For a return probe that has nothing but the registers at the return. */
    public void requireOnlyResult() {
        require(
                Contexts.returnPtRegs(address),
                "that no longer holds its value from the function's entry",
                "use $" + HOST.calls().returned()
                        + ", and take the rest at a second tracepoint without $kret; in trace, use the arguments by name");
    }
}
