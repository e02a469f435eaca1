package tracegate.target.debuginfo;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** What the distribution under {@code root} calls its packages of debug information. */
public record Distribution(Path root) {
    public static final Distribution OWN = new Distribution(Path.of("/"));

    private enum Family {
        UBUNTU,
        DEBIAN,
        FEDORA,
        SUSE,
        OTHER
    }

    /** How to get the DWARF of that kernel and its modules. */
    public String remedyForKernel(String release) {
        String install = switch (family()) {
            case UBUNTU -> "install linux-image-" + release + "-dbgsym from the ddebs archive";
            case DEBIAN -> "install linux-image-" + release + "-dbg";
            case FEDORA -> "install kernel-debuginfo-" + release + " with dnf debuginfo-install";
            case SUSE -> "install kernel-" + release.substring(release.lastIndexOf('-') + 1) + "-debuginfo";
            case OTHER -> "install the kernel's debug package";
        };
        return install + ", add --debuginfod, or name a file with --vmlinux or --module";
    }

    public String remedyForProgram(Path file) {
        boolean isPackaged = Stream.of("/usr/", "/bin/", "/sbin/", "/lib").anyMatch(file.toString()::startsWith)
                && !file.startsWith("/usr/local");
        if (!isPackaged) {
            return "build it with -g";
        }
        Optional<String> install = switch (family()) {
            case UBUNTU, DEBIAN ->
                debianPackageOf(file)
                        .map(name -> name.equals("libc6")
                                ? "libc6-dbg"
                                : name + "-dbgsym from the archive of debug packages");
            case FEDORA, SUSE -> Optional.of("the -debuginfo package of what 'rpm -qf " + file + "' names");
            case OTHER -> Optional.empty();
        };
        return "install " + install.orElse("its debug package") + ", or add --debuginfod";
    }

    /** See os-release(5). A derivative lists its nearest relative first. */
    private Family family() {
        List<String> lines = Stream.of("etc/os-release", "usr/lib/os-release")
                .map(name -> linesOf(root.resolve(name)))
                .filter(found -> !found.isEmpty())
                .findFirst()
                .orElse(List.of());
        return Stream.of("ID=", "ID_LIKE=")
                .flatMap(key ->
                        lines.stream().filter(line -> line.startsWith(key)).map(line -> line.substring(key.length())))
                .flatMap(Pattern.compile("\\W+")::splitAsStream)
                .map(id -> switch (id) {
                    case "ubuntu" -> Family.UBUNTU;
                    case "debian" -> Family.DEBIAN;
                    case "fedora", "rhel" -> Family.FEDORA;
                    case "suse", "sles" -> Family.SUSE;
                    default -> Family.OTHER;
                })
                .filter(family -> family != Family.OTHER)
                .findFirst()
                .orElse(Family.OTHER);
    }

    /** dpkg may still know a file in /usr by its older place. */
    private Optional<String> debianPackageOf(Path file) {
        List<String> names = List.of(file.toString(), file.toString().replaceFirst("^/usr/", "/"));
        return Optional.ofNullable(
                        root.resolve("var/lib/dpkg/info").toFile().listFiles((_, name) -> name.endsWith(".list")))
                .stream()
                .flatMap(Stream::of)
                .filter(list -> !Collections.disjoint(linesOf(list.toPath()), names))
                .map(list -> list.getName().replaceFirst("(:\\w+)?\\.list$", ""))
                .findFirst();
    }

    private static List<String> linesOf(Path file) {
        try {
            return Files.readAllLines(file, ISO_8859_1);
        } catch (IOException _) {
            return List.of();
        }
    }
}
