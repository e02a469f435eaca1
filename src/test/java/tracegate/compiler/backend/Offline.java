package tracegate.compiler.backend;

import static tracegate.arch.known.Architectures.HOST;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import tracegate.arch.Register;
import tracegate.arch.x86.X86Registers;
import tracegate.compiler.bytecode.BytecodeScript;
import tracegate.compiler.ir.Op;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.engine.hook.Contexts;
import tracegate.platform.bpf.Callee;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.ProgramKind;
import tracegate.platform.linux.Cpus;
import tracegate.result.layout.RingLayout;
import tracegate.result.layout.Variable;
import tracegate.target.kernel.Kernel;
import tracegate.target.kernel.MemoryOffsets;

/** A target to compile for that needs nothing of the running kernel: six arguments, and no scope. */
public final class Offline {
    static final List<Register> ARGUMENTS = HOST.calls().arguments();
    static final long PC = 0x1234;
    static final RingLayout RINGS = new RingLayout(Cpus.possible(), 1 << 16);

    private static final Tasks EVERYONE = new Tasks() {
        @Override
        public Virtual currentIds(Code code) {
            return code.call(Callee.Helper.GET_CURRENT_PID_TGID);
        }

        @Override
        public void admit(Code code, Virtual ids, Supplier<Virtual> ring, Label outside, Label own) {}

        @Override
        public Virtual includes(Code code, Virtual task) {
            return code.copy(Operand.of(1));
        }

        @Override
        public Virtual processOf(Code code, Virtual task) {
            return code.copy(Operand.of(0));
        }

        @Override
        public Virtual passes(Code code, Op.TestOwner test) {
            return code.copy(Operand.of(0));
        }

        @Override
        public boolean isRestricted() {
            return false;
        }
    };

    private Offline() {}

    public static Target target(Map<Integer, Variable> variables, Translation translation) {
        return target(variables, translation, new DirectReads.None(), 0);
    }

    static Target target(Map<Integer, Variable> variables, Translation translation, DirectReads reads, int taskSize) {
        Map<Register, RegisterSource> registers =
                new HashMap<>(Map.of(X86Registers.RIP, new RegisterSource.Always(PC)));
        ARGUMENTS.forEach(
                register -> registers.put(register, new RegisterSource.InContext(8 * ARGUMENTS.indexOf(register), 8)));
        Environment environment = new Environment(
                variables,
                RINGS,
                new Places(List.of()),
                false,
                taskSize,
                translation,
                true,
                () -> MemoryOffsets.of(Kernel.runningBtf()),
                Optional::empty);
        return new Target(environment, HookContext.inKernel(registers, reads), EVERYONE, List.of(), 0, 0, false);
    }

    /** As for a kernel that has no direct loads. */
    static Compiled compile(BytecodeScript script, Translation translation) {
        return compile(script, target(KernelRig.VARIABLES, translation));
    }

    /** For a kprobe, which has every register. */
    public static Compiled compileAt(long address, Script script) {
        Environment environment = target(Map.of(), Translation.OPTIMISED).environment();
        HookContext hook = HookContext.inKernel(Contexts.ptRegs(address, ProgramKind.KPROBE), new DirectReads.None());
        return compile(script, new Target(environment, hook, EVERYONE, List.of(), 0, 0, false));
    }

    public static Compiled compile(Script script, Target target) {
        return TracepointCompiler.compile(List.of(new TracepointCompiler.Unit(script, target)))
                .getFirst();
    }
}
