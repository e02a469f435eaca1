package tracegate.fuzz;

import java.util.List;
import java.util.Optional;
import java.util.Set;
import tracegate.compiler.backend.KernelRig;
import tracegate.compiler.backend.Offline;
import tracegate.compiler.backend.Translation;
import tracegate.compiler.bytecode.BytecodeScript;
import tracegate.compiler.bytecode.Expression;
import tracegate.platform.bpf.Rejection;
import tracegate.platform.linux.Capability;
import tracegate.platform.linux.ProcessStatus;
import tracegate.platform.support.Failure;

/** Bytecode is either refused with a reason, or compiles both ways to programs that the kernel loads. None is run. */
public final class BytecodeFuzzer {
    private static final Optional<KernelRig> KERNEL =
            ProcessStatus.self().has(Capability.CAP_BPF) ? Optional.of(new KernelRig()) : Optional.empty();

    private BytecodeFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) {
        try {
            Expression expression = Expression.of(input);
            compile(new BytecodeScript(Optional.empty(), Set.of(), List.of(expression), false, 0));
            compile(new BytecodeScript(Optional.of(expression), Set.of(), List.of(), false, 3));
        } catch (Rejection e) {
            throw new AssertionError(e.log(), e);
        } catch (Failure _) {
            // Refused with a reason.
        }
    }

    private static void compile(BytecodeScript script) {
        for (Translation translation : Translation.values()) {
            if (KERNEL.isEmpty()) {
                Offline.compile(script, Offline.target(KernelRig.VARIABLES, translation));
                continue;
            }
            KernelRig rig = KERNEL.get();
            try {
                rig.load(rig.compile(script, translation, true)).close();
            } catch (Rejection e) {
                if (!e.problem().contains("too large")) {
                    throw e;
                }
                rig.load(rig.compile(script, translation, false)).close();
            }
        }
    }
}
