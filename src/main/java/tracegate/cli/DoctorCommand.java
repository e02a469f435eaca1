package tracegate.cli;

import static tracegate.arch.known.Architectures.HOST;

import java.util.concurrent.Callable;
import java.util.function.Supplier;
import picocli.CommandLine.Command;
import tracegate.engine.host.Host;
import tracegate.engine.host.Prerequisites;
import tracegate.engine.probe.Examination;
import tracegate.gdb.launch.GdbProgram;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Text;

@Command(
        name = "doctor",
        description = "Show what this kernel allows, and the remedy for what it does not.",
        footerHeading = Main.EXAMPLES,
        footer = {"  tracegate doctor"})
final class DoctorCommand implements Callable<Integer> {
    @Override
    public Integer call() {
        System.out.println("Linux " + System.getProperty("os.version"));
        boolean usable = check("architecture", true, () -> {
            Prerequisites.requireArchitecture();
            return HOST.title();
        });
        usable &= check("privilege", true, () -> {
            Prerequisites.requirePrivilege();
            return "may load tracing programs";
        });
        check("GDB", false, () -> GdbProgram.find().version().requireSupported());
        if (!usable) {
            return Main.FAILED;
        }
        try (Host host = new Host()) {
            Examination kernel = new Examination(host);
            usable = check("BTF", true, kernel::btf);
            usable &= check("kallsyms", true, kernel::kallsyms);
            usable = usable
                    && check("eBPF", true, () -> {
                        Prerequisites.requireFeatures();
                        return "has all that Tracegate uses";
                    });
            usable = usable && check("kernel memory", true, kernel::memory);
            if (usable) {
                usable = check("events", true, kernel::events);
                check("tracefs", false, kernel::tracefs);
                check("fentry", false, kernel::fentry);
                check("kprobes", false, kernel::kprobes);
                check("uprobes", false, kernel::uprobes);
                check("DWARF", false, kernel::dwarf);
                check("libdw", false, Examination::libdw);
                check("libpcap", false, Examination::libpcap);
                check("skip counts", false, kernel::skipCounts);
                check("PID namespace", false, kernel::pidNamespace);
            }
        }
        return usable ? 0 : Main.FAILED;
    }

    private static boolean check(String subject, boolean essential, Supplier<String> probe) {
        try {
            show("ok", subject, probe.get());
            return true;
        } catch (Failure e) {
            show(essential ? "FAILED" : "no", subject, e.problem());
            show("", "", "remedy: " + e.remedy());
            return false;
        }
    }

    private static void show(String verdict, String subject, String text) {
        System.out.println(Text.printable("%-6s %-14s %s".formatted(verdict, subject, text)));
    }
}
