package tracegate.target.process;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import tracegate.platform.linux.Node;
import tracegate.platform.linux.ProcessStatus;

/**
 * The tree of files as some process sees it, which in a container is not ours.
 *
 * @param prefix leads from ours to it
 */
public record Root(String prefix) {
    public static final Root OWN = new Root("");

    private static final Pattern OF_PROCESS = Pattern.compile("/proc/\\d+/root(?=/)");
    private static final int MAX_LINKS = 40;

    public static Root of(int pid) {
        return new Root(ProcessStatus.folderOf(pid) + "/root");
    }

    /** The root of the process through whose folder in /proc the path leads, and otherwise Tracegate's own root. */
    public static Root around(Path path) {
        Matcher start = OF_PROCESS.matcher(path.toString());
        return start.lookingAt() ? new Root(start.group()) : OWN;
    }

    /** Whether the tree is still there, and is another than the machine's. */
    public boolean isOfContainer() {
        Path top = Path.of(prefix + "/");
        return Files.exists(top) && !ProcessImage.isSameFile(top, Node.root());
    }

    /** What a path of ours is called in this tree. */
    public String nameOf(String path) {
        return path.startsWith(prefix + "/") ? path.substring(prefix.length()) : path;
    }

    /**
     * Our shortest path to what has this absolute name there. The kernel would follow an absolute link from our own
     * root, and so arrive at our file of that name.
     */
    public Optional<Path> find(String name) {
        try {
            if (equals(OWN)) {
                Path path = Path.of(name);
                // A link in /proc may lead to a file that has no name.
                return Optional.of(name.startsWith("/proc/") ? path : path.toRealPath())
                        .filter(Files::exists);
            }
            Path real = followed(Path.of(name));
            return Optional.of(ProcessImage.isSameFile(real, from(real)) ? real : from(real))
                    .filter(Files::exists);
        } catch (IOException | InvalidPathException _) {
            return Optional.empty();
        }
    }

    private Path followed(Path name) throws IOException {
        Deque<Path> rest = new ArrayDeque<>();
        name.forEach(rest::add);
        Path done = Path.of("/");
        for (int links = 0; !rest.isEmpty(); ) {
            Path next = done.resolve(rest.remove()).normalize();
            if (next.getNameCount() == 0 || !Files.isSymbolicLink(from(next))) {
                done = next;
            } else if (++links > MAX_LINKS) {
                throw new IOException("too many links");
            } else {
                Path target = Files.readSymbolicLink(from(next));
                IntStream.range(0, target.getNameCount())
                        .forEach(i -> rest.push(target.getName(target.getNameCount() - 1 - i)));
                done = target.isAbsolute() ? Path.of("/") : done;
            }
        }
        return done;
    }

    private Path from(Path name) {
        return Path.of(prefix + name);
    }
}
