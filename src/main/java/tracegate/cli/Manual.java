package tracegate.cli;

import java.util.stream.Stream;
import picocli.CommandLine;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;

/** Prints the man page for packaging, from the commands' own descriptions. */
public final class Manual {
    private static final String CLOSING = """
            .SH ENVIRONMENT
            .TP
            .B TRACEGATE_GDB
            The GDB to run, in place of the one on the PATH.
            .TP
            .B DEBUGINFOD_URLS
            The servers that --debuginfod asks.
            .TP
            .B XDG_CACHE_HOME
            Where generated symbols are kept, in place of ~/.cache.
            .SH SEE ALSO
            .BR gdb (1),
            and the guide and reference in /usr/share/doc/tracegate.
            """;

    private Manual() {}

    public static void main(String[] arguments) {
        System.out.print(manPage(Main.commandLine("")));
    }

    private static String manPage(CommandLine all) {
        StringBuilder page = new StringBuilder(".TH TRACEGATE 1\n.SH NAME\ntracegate \\- ");
        page.append(text(all.getCommandSpec().usageMessage().description()));
        page.append(".SH SYNOPSIS\n.B tracegate\n.I command\n.RI [ options ]\n.SH COMMANDS\n");
        all.getSubcommands().forEach((name, command) -> {
            CommandSpec spec = command.getCommandSpec();
            page.append(".SS tracegate ")
                    .append(name)
                    .append('\n')
                    .append(text(spec.usageMessage().description()));
            spec.positionalParameters().stream()
                    .filter(parameter -> !parameter.hidden())
                    .forEach(parameter -> entry(page, parameter.paramLabel(), parameter));
            spec.options().stream()
                    .filter(option -> !option.hidden() && !option.usageHelp() && !option.versionHelp())
                    .forEach(option -> entry(page, title(option), option));
            page.append(".PP\n.nf\n");
            Stream.of(spec.usageMessage().footer()).forEach(example -> page.append(text(example.replace("%%", "%"))));
            page.append(".fi\n");
        });
        return page + CLOSING;
    }

    private static String title(OptionSpec option) {
        return String.join(", ", option.names()) + (option.arity().max() == 0 ? "" : " " + option.paramLabel());
    }

    private static void entry(StringBuilder page, String title, ArgSpec argument) {
        page.append(".TP\n.B ")
                .append(text(title))
                .append(text(String.join(" ", argument.description()).replace("%%", "%")));
    }

    private static String text(String... lines) {
        return "\\&"
                + String.join(" ", lines)
                        .replace("\\", "\\e")
                        .replace("-", "\\-")
                        .replace("'", "\\(aq") + "\n";
    }
}
