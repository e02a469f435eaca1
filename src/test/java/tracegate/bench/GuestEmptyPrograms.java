package tracegate.bench;

import java.util.List;
import tracegate.engine.host.Host;
import tracegate.platform.bpf.Program;
import tracegate.platform.bpf.ProgramKind;
import tracegate.platform.linux.PerfEvent;
import tracegate.target.kernel.Kernel;

/** Runs in the guest: for each line of input that names a {@link Spot}, moves an empty program there. */
public final class GuestEmptyPrograms {
    private static final String MODULE = "tracegate_test";

    private GuestEmptyPrograms() {}

    /** The argument is the test module's mid_offset. */
    public static void main(String[] arguments) {
        try (Host host = new Host()) {
            for (String line; (line = IO.readln()) != null; ) {
                List<EmptyProgram> programs =
                        programsAt(Spot.valueOf(line), host.kernel(), Long.parseLong(arguments[0]));
                programs.forEach(program -> program.set(true));
                IO.println("attached");
                IO.readln();
                programs.forEach(EmptyProgram::close);
            }
        }
    }

    private static List<EmptyProgram> programsAt(Spot place, Kernel kernel, long midOffset) {
        return switch (place) {
            case SWITCH -> List.of(EmptyProgram.onEvent("sched_switch"));
            case EVENT -> List.of(EmptyProgram.onEvent(PaperScenarios.EVENT));
            // A site's code runs only while its event is enabled.
            case SITE -> List.of(EmptyProgram.onEvent(PaperScenarios.EVENT), kprobe(site(kernel)));
            case ENTRY -> {
                int id = kernel.moduleBtf(MODULE)
                        .orElseThrow()
                        .function(PaperScenarios.FUNCTION)
                        .orElseThrow();
                yield List.of(new EmptyProgram(ProgramKind.fentry(id, MODULE), Program::attachToTarget));
            }
            case MIDDLE ->
                List.of(kprobe(
                        kernel.kallsyms().address(PaperScenarios.FUNCTION).orElseThrow() + midOffset));
        };
    }

    private static long site(Kernel kernel) {
        return kernel.callSites().stream()
                .filter(site -> site.function().equals(PaperScenarios.FUNCTION))
                .findFirst()
                .orElseThrow()
                .address();
    }

    private static EmptyProgram kprobe(long address) {
        return new EmptyProgram(ProgramKind.KPROBE, program -> program.attachTo(PerfEvent.kprobe(address, false)));
    }
}
