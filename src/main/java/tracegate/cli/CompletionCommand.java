package tracegate.cli;

import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;
import tracegate.platform.support.Resources;

@Command(
        name = "completion",
        description = "Print the script that completes commands, events, functions and recipes in a shell.",
        footerHeading = Main.EXAMPLES,
        footer = "  source <(tracegate completion bash)")
final class CompletionCommand implements Runnable {
    enum Shell {
        BASH,
        ZSH
    }

    @Parameters(index = "0", paramLabel = "SHELL", description = "bash or zsh.")
    Shell shell = Shell.BASH;

    /** The scripts come back with these for the candidates. */
    @Parameters(index = "1..*", hidden = true)
    List<String> words = new ArrayList<>();

    @Override
    public void run() {
        System.out.print(
                words.isEmpty()
                        ? Resources.text(
                                CompletionCommand.class,
                                "completion." + shell.name().toLowerCase(Locale.ROOT))
                        : new Completions()
                                .of(words).stream()
                                        .map(candidate -> candidate + "\n")
                                        .collect(joining()));
    }
}
