package tracegate.engine.hook;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static tracegate.arch.known.Architectures.HOST;
import static tracegate.testing.Bytecode.expression;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import org.junit.jupiter.api.Test;
import tracegate.arch.Register;
import tracegate.arch.x86.X86Registers;
import tracegate.compiler.backend.Offline;
import tracegate.compiler.backend.RegisterSource;
import tracegate.compiler.backend.Translation;
import tracegate.compiler.bytecode.BytecodeScript;
import tracegate.platform.bpf.ProgramKind;
import tracegate.result.layout.Variable;

class HookRequestTest {
    private static final Map<Integer, Variable> VARIABLES = Map.of(1, Variable.Builtin.KRET, 2, Variable.Builtin.BT);

    @Test
    void needsTheRegistersThatItComputesWithAndThoseThatItCollects() {
        HookRequest request = of(Set.of(X86Registers.RSI), "reg 5; ref64; end");

        assertThat(request)
                .isEqualTo(new HookRequest(
                        7,
                        Set.of(X86Registers.RDI, X86Registers.RSI),
                        false,
                        true,
                        HookRequest.Progress.IN_MEMORY,
                        false,
                        false,
                        false,
                        HookRequest.Precision.USUAL));
        assertThat(request.missingFrom(Contexts.returnPtRegs(7)))
                .containsExactlyInAnyOrder(X86Registers.RDI, X86Registers.RSI);
    }

    @Test
    void allRegistersAreWantedButNotNeeded() {
        HookRequest request = of(new TreeSet<>(HOST.registers().all()), "const8 0; end");

        assertThat(request.registers()).isEmpty();
        assertThat(request.registersSeen()).contains(X86Registers.RAX, X86Registers.EFLAGS);
    }

    @Test
    void aReturnProbeWithOnlyTheResultRefusesArguments() {
        HookRequest request = of(Set.of(X86Registers.RAX, X86Registers.RDI), "const8 0; setv 1; end");

        assertThat(request.onReturn()).isTrue();
        assertThatThrownBy(request::requireOnlyResult).hasMessageContaining("it uses $rdi, but");
    }

    @Test
    void aBreakpointsContextIsReadOnlyInWholeWords() {
        assertThat(Contexts.ptRegs(7, ProgramKind.PERF_SAMPLE).values())
                .noneMatch(source -> source instanceof RegisterSource.InContext(int _, int size) && size < Long.BYTES);
    }

    private static HookRequest of(Set<Register> collected, String action) {
        return HookRequest.of(
                7,
                new BytecodeScript(Optional.empty(), collected, List.of(expression(action)), false, 0),
                Offline.target(VARIABLES, Translation.OPTIMISED).environment(),
                false);
    }
}
