package tracegate.output.export.ctf;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.Writer;
import java.nio.channels.Channels;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.TreeMap;
import java.util.function.UnaryOperator;
import tracegate.platform.support.NewFiles;
import tracegate.result.data.Datum;
import tracegate.result.frames.Drops;
import tracegate.result.tables.Table;
import tracegate.result.values.Hit;

/** Fills a directory with a trace's metadata and a stream for each CPU. */
public final class CtfDirectory implements AutoCloseable {
    /** Where and when an event happened. {@code comm} has a char for each byte. */
    public record Context(int cpu, long time, int thread, String comm) {
        public static Context of(Hit hit) {
            return new Context(
                    hit.frame().cpu(), hit.frame().time(), hit.frame().thread(), hit.comm());
        }
    }

    /** CTF has no missing values, so an event has a class for each set of them that occurs. */
    private record Shape(Object source, String name, int fields, BitSet absent) {}

    private final Path directory;
    private final Writer metadata;
    private final Deque<Drops> drops;
    private final Map<Shape, Integer> eventIds = new HashMap<>();
    private final Map<Integer, CpuStream> streams = new TreeMap<>();
    private OptionalLong start = OptionalLong.empty();

    /** {@code wallClockOffset} turns a frame's time into nanoseconds since 1970. */
    public CtfDirectory(Path directory, String host, String release, long wallClockOffset, List<Drops> drops)
            throws IOException {
        this.directory = directory;
        this.drops = new ArrayDeque<>(drops);
        this.metadata = Channels.newWriter(NewFiles.create(directory.resolve("metadata")), UTF_8);
        metadata.write(Tsdl.head(host, release, wallClockOffset));
    }

    /** The events of one {@code source} and name have fields of the same types, apart from the fields that are absent. */
    public void add(Object source, String name, Context context, List<Datum.Named> fields) throws IOException {
        BitSet absent = new BitSet();
        for (int i = 0; i < fields.size(); i++) {
            absent.set(i, fields.get(i).value() instanceof Datum.Absent);
        }
        Shape shape = new Shape(source, name, fields.size(), absent);
        Integer id = eventIds.get(shape);
        if (id == null) {
            id = eventIds.size();
            eventIds.put(shape, id);
            metadata.write(Tsdl.event(id, name, fields));
        }
        stream(context.cpu(), context.time())
                .add(id, context.time(), context.thread(), context.comm(), new Datum.Struct(fields));
    }

    /** An event for each row, on CPU 0. */
    public void add(String name, Table table) throws IOException {
        for (List<Datum.Named> fields : TableFields.of(table)) {
            add(table.spec(), name + "_table", new Context(0, table.time(), 0, ""), fields);
        }
    }

    /** Notes the frames that had been lost by then. */
    public void advanceTo(long time) throws IOException {
        while (!drops.isEmpty() && drops.element().time() <= time) {
            Drops next = drops.remove();
            for (int cpu = 0; cpu < next.byCpu().size(); cpu++) {
                if (next.byCpu().get(cpu) > 0) {
                    stream(cpu, next.time()).setDiscarded(next.byCpu().get(cpu), next.time());
                }
            }
        }
    }

    /** Makes every stream last until then, for readers that keep only the time that all streams cover. */
    public void extendTo(long time) throws IOException {
        for (CpuStream stream : streams.values()) {
            stream.extendTo(time);
        }
    }

    public void finish() throws IOException {
        advanceTo(Long.MAX_VALUE);
        for (CpuStream stream : streams.values()) {
            stream.finish();
        }
        metadata.flush();
    }

    /** The event's own come first, so that they keep their names if an expression has the same. */
    public static List<Datum.Named> fieldsOf(Hit hit, UnaryOperator<List<Datum.Named>> ofRecord) {
        List<Datum.Named> fields = new ArrayList<>();
        List<Datum.Named> collected = new ArrayList<>();
        for (int i = 0; i < hit.values().size(); i++) {
            Datum value = hit.values().get(i);
            if (value instanceof Datum.EventData data) {
                fields.addAll(ofRecord.apply(data.fields().members()));
            } else {
                collected.add(new Datum.Named(hit.schema().columns().get(i).name(), value));
            }
        }
        fields.addAll(collected);
        return fields;
    }

    private CpuStream stream(int cpu, long time) throws IOException {
        start = OptionalLong.of(start.orElse(time));
        CpuStream stream = streams.get(cpu);
        if (stream == null) {
            stream = new CpuStream(directory, cpu, start.getAsLong());
            streams.put(cpu, stream);
        }
        return stream;
    }

    @Override
    public void close() throws IOException {
        metadata.close();
    }
}
