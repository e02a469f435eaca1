package tracegate.cli;

import java.nio.file.Path;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
        name = "print",
        description = "Print a recording as trace would have.",
        footerHeading = Main.EXAMPLES,
        footer = {"  tracegate print run.tg", "  tracegate print run.tg --time wall"})
final class PrintCommand implements Runnable {
    @Parameters(paramLabel = "RECORDING", description = "A file from 'tracegate trace -o'.")
    Path input = Path.of("");

    @Mixin
    TimeOption time = new TimeOption();

    @Override
    public void run() {
        ExportCommand export = new ExportCommand();
        export.input = input;
        export.time = time;
        export.format = ExportCommand.Format.TEXT;
        export.output = Path.of("-");
        export.run();
    }
}
