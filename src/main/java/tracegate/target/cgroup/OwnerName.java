package tracegate.target.cgroup;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Glob;

/** What follows {@code --unit}, {@code --container} or {@code --pod}. It may be a pattern. */
public record OwnerName(Owner.Kind kind, String text) {
    private static final Pattern UNIT_TYPE = Pattern.compile(".*\\.(service|scope|slice|socket|mount|swap)");
    private static final Pattern START_OF_ID = Pattern.compile("\\p{XDigit}{4,64}");
    private static final List<String> UNIT_FOLDERS = List.of(
            "etc/systemd/system",
            "run/systemd/system",
            "run/systemd/generator",
            "usr/local/lib/systemd/system",
            "usr/lib/systemd/system",
            "lib/systemd/system");

    public OwnerName {
        if (text.isEmpty() || (kind == Owner.Kind.POD && !text.matches("[^/]+/[^/]+"))) {
            throw new Failure(
                    "--" + kind.word() + " '" + text + "' names no " + kind.word(),
                    kind == Owner.Kind.POD ? "write NAMESPACE/NAME, as in default/web" : "give its name");
        }
    }

    public boolean isPattern() {
        return Glob.isPattern(text);
    }

    /** A unit's name as systemctl would complete it, and with an alias replaced by the unit that has the cgroup. */
    String unitOn(Path root) {
        String whole = UNIT_TYPE.matcher(text).matches() ? text : text + ".service";
        for (String folder : UNIT_FOLDERS) {
            try {
                String target = String.valueOf(
                        Files.readSymbolicLink(root.resolve(folder).resolve(whole))
                                .getFileName());
                return UNIT_TYPE.matcher(target).matches() && !target.contains("@.") ? target : whole;
            } catch (IOException | InvalidPathException _) {
                // This folder has no alias of that name.
            }
        }
        return whole;
    }

    /** A unit takes in its instances, as postgresql does postgresql@15-main, and the units in it, as a slice does. */
    public Predicate<Owner> testOn(Path root) {
        Glob name = new Glob(kind == Owner.Kind.UNIT ? unitOn(root) : text);
        return switch (kind) {
            case CGROUP, POD -> owner -> !owner.name(kind).isEmpty() && name.matches(owner.name(kind));
            case CONTAINER ->
                owner -> !owner.container().isEmpty()
                        && (name.matches(owner.container()) || isStartOf(owner.containerId()));
            case UNIT ->
                owner -> partsOutsideContainer(owner)
                        .anyMatch(part -> name.matches(part) || name.matches(part.replaceFirst("@.*\\.", ".")));
        };
    }

    private boolean isStartOf(String id) {
        return START_OF_ID.matcher(text).matches() && id.startsWith(text);
    }

    private static Stream<String> partsOutsideContainer(Owner owner) {
        String path = owner.path();
        int end = owner.containerId().isEmpty() ? -1 : path.indexOf('/', path.indexOf(owner.containerId()));
        return Stream.of((end < 0 ? path : path.substring(0, end)).split("/", -1))
                .map(part -> part.replaceFirst("^_", ""));
    }

    /** The names of this kind that the machine has on disk, whether or not they run. */
    Stream<String> namesOnDisk(RuntimeFiles files) {
        return switch (kind) {
            case CGROUP -> Stream.empty();
            case UNIT ->
                UNIT_FOLDERS.stream()
                        .flatMap(folder -> RuntimeFiles.namesIn(files.root().resolve(folder)))
                        .filter(UNIT_TYPE.asMatchPredicate());
            case CONTAINER -> files.allContainers().map(Container::name);
            case POD -> files.pods().values().stream();
        };
    }

    @Override
    public String toString() {
        return kind.word() + " " + text;
    }
}
