package tracegate.target.unwind;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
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
        try (UserStacks stacks = UserStacks.ofChildren(DebugServers.NONE)) {
            List<String> lines = lines(stacks, sampler.run());
            assertThat(stacks.gaps()).isEmpty();
            return lines;
        }
    }

    static List<String> lines(UserStacks stacks, List<UserSample> samples) {
        return samples.stream()
                .map(sample -> stacks.namesOf(sample).stream()
                        .map(UserStacks::withoutOffset)
                        .collect(joining(";")))
                .toList();
    }
}
