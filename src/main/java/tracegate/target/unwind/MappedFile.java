package tracegate.target.unwind;

import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tracegate.platform.linux.CodeMapping;
import tracegate.platform.linux.HeldFile;
import tracegate.platform.linux.MappedNames;
import tracegate.platform.linux.MonotonicClock;
import tracegate.platform.support.Text;

/** One version of a file that processes have mapped, with the first such mapping. {@link MappedFiles} guards its state. */
public final class MappedFile {
    private final int process;
    private final CodeMapping mapping;
    private final long time;
    private HeldFile.@Nullable Stamp stamp;

    /** What the versions of a file have in common. */
    record Key(long inode, String name) {}

    MappedFile(int process, CodeMapping mapping, long time) {
        this.process = process;
        this.mapping = mapping;
        this.time = time;
    }

    Key key() {
        return new Key(mapping.inode(), mapping.name());
    }

    int process() {
        return process;
    }

    public boolean isVdso() {
        return mapping.isVdso();
    }

    /** Some just-in-time compilers keep their code in such a file. */
    public boolean isInMemory() {
        return mapping.name().startsWith("/memfd:") || mapping.name().startsWith("/dev/zero");
    }

    String path() {
        return MappedNames.pathOf(Text.ofBytes(mapping.name()));
    }

    String name() {
        return path().substring(path().lastIndexOf('/') + 1);
    }

    /** By every way that may lead to it, of which the first two also serve in a container. */
    Optional<HeldFile> find() {
        String proc = "/proc/" + process;
        String range = Long.toHexString(mapping.start()) + "-" + Long.toHexString(mapping.end());
        return Stream.of(proc + "/map_files/" + range, proc + "/root" + mapping.name(), mapping.name())
                .flatMap(name -> HeldFile.at(name).flatMap(file -> file.keptIf(this::adopts)).stream())
                .findFirst();
    }

    /** Whether {@code found} is the mapped file. The first unmodified file with the mapping's inode is remembered as that file. */
    boolean adopts(HeldFile.Stamp found) {
        if (stamp == null && hasInodeOf(found) && !isWrittenSinceMapped(found)) {
            stamp = found;
        }
        return found.equals(stamp);
    }

    // On btrfs and overlayfs stat(2) gives another device than the mapping has, and on the latter other high bits.
    private boolean hasInodeOf(HeldFile.Stamp found) {
        return (int) found.inode() == (int) mapping.inode();
    }

    // A new file may get the inode of one just removed. A time in the future comes from another clock, and says
    // nothing.
    private boolean isWrittenSinceMapped(HeldFile.Stamp found) {
        long age = ChronoUnit.NANOS.between(Instant.EPOCH, Instant.now()) - found.modified();
        return age >= 0 && age < MonotonicClock.nanos() - time;
    }
}
