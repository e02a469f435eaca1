package tracegate;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * A case of src/test/spin/orderings.txt. On arm64 all other CPUs see a store at the same time, so a CPU can be modelled as making its accesses to one memory
 * in any order that its barriers allow. Arm's own model also orders by dependencies, and so allows less.
 */
record ReorderingModel(String title, List<String> starts, List<List<String>> threads, String never) {
    static List<ReorderingModel> allIn(Path file) throws IOException {
        return Stream.of(Files.readString(file).split("(?m)^case ", -1))
                .skip(1)
                .map(ReorderingModel::parse)
                .toList();
    }

    private static ReorderingModel parse(String text) {
        Function<String, List<String>> lines = word -> text.lines()
                .filter(line -> line.startsWith(word + " "))
                .map(line -> line.substring(word.length() + 1))
                .toList();
        return new ReorderingModel(
                text.lines().findFirst().orElseThrow(),
                lines.apply("start"),
                lines.apply("thread").stream()
                        .map(thread -> List.of(thread.split("; ", -1)))
                        .toList(),
                lines.apply("never").getFirst());
    }

    /** The same case once for each marked ordering, without that ordering. */
    Stream<ReorderingModel> weakened() {
        return threads.stream()
                .flatMap(thread -> IntStream.range(0, thread.size())
                        .filter(i -> thread.get(i).startsWith("!"))
                        .mapToObj(i -> {
                            List<String> changed = new ArrayList<>(thread);
                            changed.set(
                                    i,
                                    thread.get(i).startsWith("!fetch")
                                            ? thread.get(i).replace("!fetch", "add")
                                            : "skip");
                            return new ReorderingModel(
                                    title + ", without " + thread.get(i),
                                    starts,
                                    threads.stream()
                                            .map(other -> other.equals(thread) ? changed : other)
                                            .toList(),
                                    never);
                        }));
    }

    private record Step(String kind, List<String> operands) {
        static Step of(String text) {
            List<String> words = List.of(text.replace("!", "").split(" ", -1));
            return new Step(words.getFirst(), words.subList(1, words.size()));
        }

        String statement() {
            return switch (kind) {
                case "load" -> operands.get(1) + " = " + operands.get(0);
                case "store" -> operands.get(0) + " = " + operands.get(1);
                case "add", "fetch" ->
                    (operands.size() > 2 ? operands.get(2) + " = " + operands.get(0) + "; " : "")
                            + "%1$s = %1$s + (%2$s)".formatted(operands.get(0), operands.get(1));
                default -> "skip";
            };
        }

        boolean staysAfter(Step earlier) {
            return Stream.of(kind, earlier.kind).anyMatch(Set.of("barrier", "fetch")::contains)
                    || (kind.equals("acquire") && earlier.kind.equals("load"))
                    || earlier.kind.equals("acquire")
                    || kind.equals("release")
                    || (earlier.kind.equals("release") && kind.equals("store"))
                    || (!operands.isEmpty()
                            && !earlier.operands.isEmpty()
                            && operands.getFirst().equals(earlier.operands.getFirst()));
        }
    }

    String promela() {
        StringBuilder model = new StringBuilder("byte finished;\n");
        threads.stream()
                .flatMap(List::stream)
                .flatMap(text -> Step.of(text).operands().stream())
                .filter(word -> word.matches("[a-z]+"))
                .distinct()
                .forEach(word -> model.append("short " + word
                        + starts.stream()
                                .filter(start -> start.startsWith(word + " "))
                                .map(start -> start.replace(word, " ="))
                                .findFirst()
                                .orElse("")
                        + ";\n"));
        for (int number = 0; number < threads.size(); number++) {
            List<Step> steps = threads.get(number).stream().map(Step::of).toList();
            model.append("active proctype thread%d() {\n byte done;\n do\n".formatted(number));
            for (int i = 0; i < steps.size(); i++) {
                Step step = steps.get(i);
                int awaited = IntStream.range(0, i)
                        .filter(earlier -> step.staysAfter(steps.get(earlier)))
                        .map(earlier -> 1 << earlier)
                        .sum();
                model.append(" :: d_step { (done & %d) == %d -> %s; done = done | %d }\n"
                        .formatted(awaited | 1 << i, awaited, step.statement(), 1 << i));
            }
            model.append(" :: done == %d -> break\n od;\n finished++\n}\n".formatted((1 << steps.size()) - 1));
        }
        return model + "init { finished == %d; assert(!(%s)) }\n".formatted(threads.size(), never);
    }

    @Override
    public String toString() {
        return title;
    }
}
