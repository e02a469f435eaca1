package tracegate.cli;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Set;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import tracegate.engine.host.Host;
import tracegate.engine.host.Prerequisites;
import tracegate.gdb.symfile.SymbolFile;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Output;

@Command(
        name = "symbols",
        description = "Write the generated symbol file, for a GDB elsewhere.",
        footerHeading = Main.EXAMPLES,
        footer = {"  tracegate symbols -o kernel.elf"})
final class SymbolsCommand implements Runnable {
    @Option(
            names = {"-o", "--output"},
            paramLabel = "FILE",
            required = true,
            description = "Where to write it; - for standard output.")
    Path output = Path.of("-");

    @Option(names = "--force", description = "Replace FILE if it exists.")
    boolean force;

    @Option(
            names = "--beside-vmlinux",
            description = "Only what a real vmlinux lacks (events, current, modules), for add-symbol-file.")
    boolean besideVmlinux;

    @Override
    public void run() {
        Prerequisites.requireAll();
        try (Host host = new Host()) {
            Path generated =
                    besideVmlinux ? SymbolFile.besideVmlinux(host.kernel(), Set.of()) : SymbolFile.of(host.kernel());
            try (OutputStream out = Output.open(output, force)) {
                Files.copy(generated, out);
            } catch (IOException e) {
                throw Failure.of("cannot write " + output, e, "check that there is room for it");
            }
        }
    }
}
