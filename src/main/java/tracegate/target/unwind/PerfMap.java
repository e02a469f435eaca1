package tracegate.target.unwind;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import tracegate.platform.linux.Descriptor;
import tracegate.platform.linux.HeldFile;

/**
 * The names that one process has given its generated code in /tmp/perf-PID.map, a line "START SIZE NAME" for each piece. The file is the
 * traced program's text, so it is bounded, and is read only if it is a plain file of that program's user.
 */
final class PerfMap implements AutoCloseable {
    private static final Pattern LINE = Pattern.compile(
            "(?:0x)?(\\p{XDigit}{1,15}|0\\p{XDigit}{15}) +(?:0x)?0*(\\p{XDigit}{1,8}) +(.+)", Pattern.DOTALL);
    private static final int MAX_BYTES = 64 << 20;
    private static final int MAX_NAME = 512;
    private static final int MAX_PIECES = 1 << 18;
    private static final int PIECE_BYTES = 1 << 16;

    /** Code may be replaced, so even a name that is known is checked against the file this often. */
    private static final long FRESH_NANOS = 50_000_000;

    /** A process's start is known only roughly, and file systems round times down. */
    private static final Duration CLOCK_SLACK = Duration.ofSeconds(2);

    /** Where the map is, and whose it has to be. */
    record Origin(Descriptor folder, String name, int user, Instant notBefore) {}

    private record Piece(long end, String name) {}

    private final Origin origin;
    private final Gaps gaps;

    /** A process may give up its rights after it has begun to generate code. */
    private final Set<Integer> users = new HashSet<>();

    private final NavigableMap<Long, Piece> pieces = new TreeMap<>();
    private HeldFile.@Nullable Stamp read;
    private long position;

    /** The line before the position, which shows whether the file has only grown. Java writes its whole map again. */
    private byte[] lastLine = new byte[0];

    private long lookedAt = System.nanoTime() - FRESH_NANOS;
    private boolean isWanted;
    private boolean isClosed;

    /** Takes over the folder. */
    PerfMap(Origin origin, Gaps gaps) {
        this.origin = origin;
        this.gaps = gaps;
        users.add(origin.user());
    }

    /** Says that a stack of a thread with this user will ask for names, perhaps after the map has been closed or deleted. */
    synchronized void want(int user) {
        isWanted = true;
        if (users.add(user)) {
            read = null;
        }
        if (read == null || System.nanoTime() - lookedAt >= FRESH_NANOS) {
            refresh();
        }
    }

    synchronized Optional<String> nameOf(long address, boolean isReturn) {
        long inside = isReturn ? address - 1 : address;
        if (pieceAt(inside).isEmpty() || System.nanoTime() - lookedAt >= FRESH_NANOS) {
            refresh();
        }
        return pieceAt(inside)
                .map(piece -> piece.getValue().name() + "+0x" + Long.toHexString(address - piece.getKey()));
    }

    synchronized boolean isEmpty() {
        return pieces.isEmpty();
    }

    private Optional<Map.Entry<Long, Piece>> pieceAt(long address) {
        return Optional.ofNullable(pieces.floorEntry(address))
                .filter(piece -> address < piece.getValue().end());
    }

    private void refresh() {
        lookedAt = System.nanoTime();
        Optional<HeldFile> found = isClosed ? Optional.empty() : HeldFile.plainIn(origin.folder(), origin.name());
        if (found.isEmpty()) {
            return;
        }
        try (HeldFile file = found.get()) {
            if (!file.stamp().equals(read) && isOwn(file)) {
                readNewLines(file);
            }
            read = file.stamp();
        } catch (IOException _) {
            // The frames stay anonymous, which the report explains.
        }
    }

    /** An older file was left by an earlier process with the same id. */
    private boolean isOwn(HeldFile file) throws IOException {
        if (!users.contains((int) Files.getAttribute(file.path(), "unix:uid"))) {
            gaps.add("/tmp/" + origin.name() + " is not read, since it belongs to another user than its process");
            return false;
        }
        return Instant.EPOCH
                .plusNanos(file.stamp().modified())
                .isAfter(origin.notBefore().minus(CLOCK_SLACK));
    }

    private void readNewLines(HeldFile file) throws IOException {
        try (FileChannel channel = FileChannel.open(file.path())) {
            ByteBuffer before = ByteBuffer.allocate(lastLine.length);
            channel.read(before, position - lastLine.length);
            if (!Arrays.equals(before.array(), lastLine)) {
                position = 0;
            }
            ByteBuffer bytes = ByteBuffer.allocate(PIECE_BYTES);
            while (position < MAX_BYTES
                    && channel.read(bytes.clear(), position) > 0
                    && takeLines(bytes.array(), bytes.position())) {
                lookedAt = System.nanoTime();
            }
        }
        if (position >= MAX_BYTES || pieces.size() >= MAX_PIECES) {
            gaps.add("only the first %d MiB and %,d names of /tmp/%s are read"
                    .formatted(MAX_BYTES >> 20, MAX_PIECES, origin.name()));
        }
    }

    /** False if there is no whole line yet. A line that fills the buffer is left out. */
    private boolean takeLines(byte[] bytes, int size) {
        int start = 0;
        int lastStart = 0;
        for (int at = 0; at < size; at++) {
            if (bytes[at] == '\n') {
                add(new String(bytes, start, Math.min(at - start, MAX_NAME), UTF_8).strip());
                lastStart = start;
                start = at + 1;
            }
        }
        int taken = start == 0 && size == PIECE_BYTES ? PIECE_BYTES : start;
        if (taken > 0) {
            lastLine = Arrays.copyOfRange(bytes, lastStart, taken);
            position += taken;
        }
        return taken > 0;
    }

    /** A later line takes the place of the pieces that it overlaps. */
    private void add(String line) {
        Matcher fields = LINE.matcher(line);
        if (fields.matches()) {
            long start = Long.parseLong(fields.group(1), 16);
            long end = start + Long.parseLong(fields.group(2), 16);
            pieces.subMap(pieceAt(start).map(Map.Entry::getKey).orElse(start), end)
                    .clear();
            if (pieces.size() < MAX_PIECES && end > start) {
                pieces.put(start, new Piece(end, fields.group(3)));
            }
        }
    }

    @Override
    public synchronized void close() {
        if (isWanted) {
            refresh();
        }
        isClosed = true;
        origin.folder().close();
    }
}
