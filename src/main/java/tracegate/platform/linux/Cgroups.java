package tracegate.platform.linux;

import java.io.File;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** Groups of cgroup v2, by their folders. */
public final class Cgroups {
    private Cgroups() {}

    /** The processes in it and below it. A group that goes away meanwhile, or a folder that is none, has no members. */
    public static List<Integer> membersOf(Path cgroup) {
        Optional<String> own = KernelFiles.readIfPresent(cgroup.resolve("cgroup.procs"));
        Stream<Integer> below = own.map(_ -> cgroup.toFile().listFiles(File::isDirectory)).stream()
                .flatMap(Stream::of)
                .flatMap(group -> membersOf(group.toPath()).stream());
        return Stream.concat(own.orElse("").lines().map(Integer::valueOf), below)
                .toList();
    }
}
