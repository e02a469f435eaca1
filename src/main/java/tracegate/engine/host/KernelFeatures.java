package tracegate.engine.host;

import static java.util.stream.Collectors.joining;

import java.util.List;
import java.util.function.Consumer;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.platform.bpf.Callee;
import tracegate.platform.bpf.Program;
import tracegate.platform.bpf.ProgramKind;
import tracegate.platform.bpf.Rejection;
import tracegate.platform.support.Failure;

/** What every run needs of eBPF. Each is tried, since a vendor's kernel may have more than its version says. */
final class KernelFeatures {
    record Feature(String name, Consumer<Code> use) {}

    static final List<Feature> NEEDED = List.of(
            new Feature("atomic compare-and-exchange", code -> {
                Virtual zero = code.copy(Operand.of(0));
                code.store(8, Code.STACK, Code.BUFFER, zero).compareExchange(Code.STACK, Code.BUFFER, zero, zero);
            }),
            new Feature(
                    "bpf_task_pt_regs",
                    code -> code.call(Callee.Helper.TASK_PT_REGS, code.call(Callee.Helper.GET_CURRENT_TASK_BTF))),
            // The helper came with the links.
            new Feature("links to perf events", code -> code.call(Callee.Helper.GET_ATTACH_COOKIE, code.context())));

    private KernelFeatures() {}

    static void require(List<Feature> features) {
        if (accepts(features)) {
            return;
        }
        throw new Failure(
                "this kernel's eBPF lacks "
                        + features.stream()
                                .filter(feature -> !accepts(List.of(feature)))
                                .map(Feature::name)
                                .collect(joining(", ")),
                "use Linux 6.1 or later, or a kernel that has these backported");
    }

    private static boolean accepts(List<Feature> features) {
        Code code = new Code();
        features.forEach(feature -> feature.use().accept(code));
        try {
            Program.load("trial", ProgramKind.PERF_TRACEPOINT, code.exit(0).assemble(), List.of())
                    .close();
            return true;
        } catch (Rejection e) {
            // A refusal with no log is about the caller's rights, and not about what the program uses.
            if (e.log().isEmpty()) {
                throw e;
            }
            return false;
        }
    }
}
