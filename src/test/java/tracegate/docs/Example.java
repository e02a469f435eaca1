package tracegate.docs;

import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** A console block of a page: commands for a shell or for GDB, each with the output that the page shows. */
record Example(Path page, int line, boolean inGuest, List<Step> steps) {
    private static final String GUEST_MARK = "<!-- in the guest, with DWARF -->";

    /** {@code typed} is as the page has it, with prompts. */
    record Step(List<String> typed, List<String> output) {
        boolean isForGdb() {
            return typed.getFirst().startsWith("(gdb) ");
        }

        /** This step if it shows what was printed, and otherwise one that does. */
        Step after(List<String> printed) {
            return new ExpectedOutput(output).matches(printed) ? this : new Step(typed, printed);
        }

        String command() {
            return typed.stream()
                    .map(text -> text.replaceFirst("^(\\$|\\(gdb\\)|>) ", ""))
                    .collect(joining("\n"));
        }
    }

    static List<Example> in(Path page) {
        List<String> lines = linesOf(page);
        return IntStream.range(1, lines.size())
                .filter(i -> lines.get(i).equals("```console"))
                .mapToObj(i -> new Example(
                        page, i + 1, lines.get(i - 1).equals(GUEST_MARK), stepsOf(lines.subList(i + 1, lines.size()))))
                .toList();
    }

    /** Puts the steps, with other output, in place of this example's. */
    void rewrite(List<Step> replacement) throws IOException {
        String text = Files.readString(page);
        Files.writeString(page, text.replace(blockOf(steps), blockOf(replacement)));
    }

    static String blockOf(List<Step> steps) {
        return steps.stream()
                .flatMap(step -> Stream.concat(step.typed().stream(), step.output().stream()))
                .collect(joining("\n", "```console\n", "\n```"));
    }

    private static List<Step> stepsOf(List<String> lines) {
        List<Step> steps = new ArrayList<>();
        for (String line : lines.subList(0, lines.indexOf("```"))) {
            if (line.startsWith("$ ") || line.startsWith("(gdb) ")) {
                steps.add(new Step(new ArrayList<>(List.of(line)), new ArrayList<>()));
            } else if (steps.getLast().output().isEmpty()
                    && (line.startsWith("> ")
                            || steps.getLast().typed().getLast().endsWith("\\"))) {
                steps.getLast().typed().add(line);
            } else {
                steps.getLast().output().add(line);
            }
        }
        return steps;
    }

    private static List<String> linesOf(Path page) {
        try {
            return Files.readAllLines(page);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    @Override
    public String toString() {
        return page + ":" + line;
    }
}
