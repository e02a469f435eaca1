package tracegate.output.recording;

import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import tracegate.output.export.HitWriter;
import tracegate.platform.support.ByteCursor;
import tracegate.platform.support.Failure;
import tracegate.result.frames.Chunk;
import tracegate.result.frames.RawFrame;
import tracegate.result.tables.Table;
import tracegate.result.tables.TableSpec;
import tracegate.result.values.Hit;
import tracegate.result.values.HitDecoder;
import tracegate.result.values.Trail;

/** Reads what a {@link RecordingStream} writes. Whatever arrives, it throws nothing but a {@link Failure} or the streams' own exceptions. */
public final class StreamReader {
    private static final String REMEDY =
            "check that the login prints nothing once Tracegate has started, and that it is the same build";
    /** What a login's scripts may print before Tracegate starts. */
    private static final int MAX_GREETING = 1 << 16;

    private static final int MAX_WAITING_TRAILS = BlockHeader.MAX_FRAMES_LENGTH / FrameParser.LEAST_FRAME + 1;
    private static final int MAX_KINDS_OF_LOSS = 1024;
    private static final int MAX_REASON = 1024;

    /**
     * The tables of one period.
     *
     * @param time on the machine's own clock for frames
     * @param losses those of the run so far, by their names
     */
    public record Round(long time, boolean isLast, Map<String, Long> losses) {}

    public interface Listener {
        /** {@code wallTime} is the machine's, in nanoseconds since 1970. */
        void alive(long wallTime);

        /** Gives what the hits are to be written with. */
        Optional<HitWriter> began(Origin origin) throws IOException;

        /** Some of a table's rows. */
        void rows(Round round, Table piece, TableSpec.Identity identity, boolean isLastPiece);

        void ended(Round round);
    }

    private final InputStream in;
    private final Listener listener;
    private final Optional<Blocks> copy;
    private final RecordedNames names = new RecordedNames();
    private final HitDecoder decoder = new HitDecoder(List.of(), names);
    private final Map<TrailCodec.Owner, Trail> trails = new HashMap<>();
    private final Set<TableSpec.Identity> tablesOfRound = new HashSet<>();
    private final Chunk frames = new Chunk(ByteBuffer.allocate(BlockHeader.MAX_FRAMES_LENGTH));
    private @Nullable Metadata metadata;
    private @Nullable FrameParser parser;
    private @Nullable Round round;
    private int tablesDue;
    private Optional<HitWriter> lines = Optional.empty();
    private boolean isComplete;

    public StreamReader(InputStream in, Listener listener, Optional<FleetFile.Part> file) {
        this.in = in;
        this.listener = listener;
        this.copy = file.map(FleetFile.Part::blocks);
    }

    /** Reads until the stream ends, and tells whether the recording was whole. */
    public boolean read() throws IOException {
        try {
            boolean hasMore = findPreamble();
            while (hasMore) {
                hasMore = readBlock();
            }
        } finally {
            if (lines.isPresent()) {
                lines.get().finish();
            }
        }
        return isComplete;
    }

    private boolean findPreamble() throws IOException {
        int matched = 0;
        for (int skipped = 0; matched < BlockHeader.MAGIC.length(); skipped++) {
            int next = in.read();
            if (next < 0) {
                return false;
            }
            if (skipped > MAX_GREETING) {
                throw new Failure("what it sends is no recording", REMEDY);
            }
            matched = next == BlockHeader.MAGIC.charAt(matched)
                    ? matched + 1
                    : next == BlockHeader.MAGIC.charAt(0) ? 1 : 0;
        }
        Optional<ByteBuffer> version = take(Integer.BYTES);
        if (version.isPresent() && version.get().getInt() != BlockHeader.VERSION) {
            throw new Failure("it has another version of Tracegate", "install this machine's version there");
        }
        return version.isPresent();
    }

    private Optional<ByteBuffer> take(int length) throws IOException {
        byte[] bytes = in.readNBytes(length);
        return Optional.of(ByteBuffer.wrap(bytes).order(LITTLE_ENDIAN)).filter(_ -> bytes.length == length);
    }

    private boolean readBlock() throws IOException {
        Optional<BlockHeader> header = take(BlockHeader.SIZE)
                .map(bytes -> BlockHeader.decode(bytes)
                        .filter(found -> found.length() >= 0 && found.length() <= BlockHeader.MAX_LENGTH)
                        .orElseThrow(() -> damaged("a block's header is wrong")));
        Optional<ByteBuffer> payload = header.isPresent() ? take(header.get().length()) : Optional.empty();
        if (payload.isEmpty()) {
            return false;
        }
        if (BlockHeader.checksumOf(payload.get()) != header.get().checksum()) {
            throw damaged("a block does not match its checksum");
        }
        use(header.get(), payload.get());
        // A machine that could send the blocks which order the file could write in another machine's name.
        if (header.get().kind() < BlockHeader.FLEET) {
            copy.ifPresent(file -> file.write(header.get().kind(), header.get().frames(), payload.get()));
        }
        return true;
    }

    private void use(BlockHeader header, ByteBuffer bytes) throws IOException {
        Unpacker payload = new Unpacker(new ByteCursor(bytes, "a block that it sent", REMEDY));
        if (header.kind() == BlockHeader.ALIVE) {
            listener.alive(payload.number());
            return;
        }
        payload.require(
                (header.kind() == BlockHeader.METADATA) == (metadata == null) && !isComplete, "it is out of place");
        switch (header.kind()) {
            case BlockHeader.METADATA ->
                lines = listener.began(
                        learn(Metadata.read(payload, BlockHeader.VERSION)).origin());
            case BlockHeader.LOCATIONS -> learn(requireNonNull(metadata).extendedBy(payload, BlockHeader.VERSION));
            case BlockHeader.FRAMES -> writeFrames(header, bytes);
            case BlockHeader.CLOCK -> advance(payload.number());
            case BlockHeader.TRAIL -> {
                payload.require(trails.size() < MAX_WAITING_TRAILS, "too many trails have no hit");
                trails.put(
                        TrailCodec.Owner.read(payload),
                        TrailCodec.read(
                                payload.on(requireNonNull(metadata).origin().architecture())));
            }
            case BlockHeader.ROUND -> beginRound(payload);
            case BlockHeader.TABLE -> addRows(payload);
            case BlockHeader.STATUS -> TimedStatus.read(payload, requireNonNull(metadata));
            case BlockHeader.END -> isComplete = true;
            default -> names.take(header.kind(), () -> payload);
        }
        names.keepNewest(4 * NameTaker.MAX_REMEMBERED);
    }

    private Metadata learn(Metadata next) {
        metadata = next;
        parser = new FrameParser(next);
        decoder.extend(next.schemas());
        return next;
    }

    private void writeFrames(BlockHeader header, ByteBuffer bytes) throws IOException {
        if (bytes.limit() > BlockHeader.MAX_FRAMES_LENGTH) {
            throw damaged("a block of frames is too long");
        }
        requireNonNull(parser).parse(bytes, frames);
        if (frames.count() != header.frames()) {
            throw damaged("a block has a malformed frame");
        }
        if (lines.isPresent()) {
            for (RawFrame frame : frames.frames()) {
                Hit hit = decoder.decode(frame);
                Trail trail = trails.isEmpty() ? null : trails.remove(TrailCodec.Owner.of(frame));
                lines.get().write(trail == null ? hit : hit.with(trail));
            }
            lines.get().flush();
        } else {
            trails.clear();
        }
    }

    private void advance(long now) throws IOException {
        if (lines.isPresent()) {
            lines.get().advance(now);
            lines.get().flush();
        }
    }

    private void beginRound(Unpacker payload) {
        long time = payload.number();
        boolean isLast = payload.flag();
        tablesDue = payload.between(1, TableSpec.MAX_TABLES);
        Map<String, Long> losses =
                payload.map(() -> payload.text("(?s).{0," + MAX_REASON + "}"), () -> Math.max(0, payload.number()));
        payload.require(losses.size() <= MAX_KINDS_OF_LOSS, "it has too many kinds of loss");
        round = new Round(time, isLast, losses);
        tablesOfRound.clear();
    }

    private void addRows(Unpacker payload) {
        payload.require(tablesOfRound.size() < tablesDue, "a table is in no round");
        TableCodec.Piece piece = TableCodec.read(payload, BlockHeader.VERSION);
        TableSpec.Identity identity = piece.table().spec().identityAfter(tablesOfRound);
        listener.rows(requireNonNull(round), piece.table(), identity, piece.isLast());
        if (piece.isLast()) {
            tablesOfRound.add(identity);
        }
        if (tablesOfRound.size() == tablesDue) {
            listener.ended(requireNonNull(round));
        }
    }

    private static Failure damaged(String problem) {
        return new Failure("what it sends is damaged: " + problem, REMEDY);
    }
}
