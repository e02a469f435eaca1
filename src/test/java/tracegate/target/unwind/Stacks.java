package tracegate.target.unwind;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import tracegate.target.debuginfo.DebugServers;
import tracegate.testing.Scratch;

/** src/test/c/stacks.c, and stacks as lines to match: innermost first, without offsets. */
final class Stacks {
    static final Path PROGRAM = build("stacks");

    /** The C library's two frames have names only where its debug file is installed. */
    static final String FROM_MAIN = "main;[^;]+;[^;]+;_start";

    static final String PLAIN = "write;inner;middle;outer;" + FROM_MAIN;

    private Stacks() {}

    static Path build(String name, String... options) {
        return Scratch.compile(
                "stacks.c",
                name,
                Stream.concat(Stream.of("-O2", "-fomit-frame-pointer"), Stream.of(options))
                        .toArray(String[]::new));
    }

    static List<String> of(Sampler sampler) throws IOException {
        try (UserStacks stacks = new UserStacks(DebugServers.NONE).followChildren()) {
            List<String> lines = lines(stacks, sampler.run());
            assertThat(stacks.gaps()).allMatch(gap -> gap.startsWith("generated code is [anonymous]"));
            return lines;
        }
    }

    /** Without the functions that are inlined, which depend on what debug files are installed. */
    static List<String> namesOf(UserStacks stacks, UserSample sample) {
        return entriesOf(stacks, sample).stream()
                .map(StackEntry::name)
                .filter(name -> !name.endsWith(" [inlined]"))
                .toList();
    }

    static List<StackEntry> entriesOf(UserStacks stacks, UserSample sample) {
        return stacks.stackOf(new Unwound(sample.process(), 0, sample.time(), List.of(), false, Optional.of(sample)))
                .entries();
    }

    static List<String> lines(UserStacks stacks, List<UserSample> samples) {
        return samples.stream()
                .map(sample -> namesOf(stacks, sample).stream()
                        .map(UnnamedFrames::withoutOffset)
                        .collect(joining(";")))
                .toList();
    }
}
