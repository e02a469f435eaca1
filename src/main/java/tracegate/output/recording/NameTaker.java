package tracegate.output.recording;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import tracegate.engine.run.LiveNames;
import tracegate.result.data.Datum;
import tracegate.result.frames.Chunk;
import tracegate.result.frames.Frame;
import tracegate.result.run.CallStack;
import tracegate.result.run.KnownCode;
import tracegate.result.run.WalkedStack;
import tracegate.result.values.Column;
import tracegate.result.values.Display;
import tracegate.result.values.HitDecoder;
import tracegate.result.values.HitSchema;
import tracegate.result.values.Names;
import tracegate.result.values.Reading;
import tracegate.target.cgroup.Owner;

/** Finds the names that frames need and that the recording does not have yet. */
final class NameTaker {
    static final int MAX_REMEMBERED = 1 << 16;
    private static final int MAX_NAME = 2048;

    private static final Datum.Stack NOTED = new Datum.Stack(List.of());

    private final LiveNames live;
    private Optional<HitDecoder> decoder = Optional.empty();
    private RecordedNames written = new RecordedNames();
    private RecordedNames fresh = new RecordedNames();

    NameTaker(List<HitSchema> schemas, LiveNames live) {
        this.live = live;
        extend(schemas);
    }

    /** Takes the schemas of all the run's probes. Addresses may have other names from now on. */
    void extend(List<HitSchema> schemas) {
        forget();
        decoder = Optional.of(schemas.stream().map(NameTaker::namedPartOf).toList())
                .filter(parts -> parts.stream()
                        .anyMatch(part -> !part.columns().isEmpty() || part.comm() instanceof Reading.Missing))
                .map(parts -> new HitDecoder(parts, new Noting()));
    }

    private static HitSchema namedPartOf(HitSchema schema) {
        List<Column> named = schema.columns().stream()
                .filter(column -> column.reading() instanceof Reading.Callers
                        || (column.reading() instanceof Reading.Result result
                                && (Set.of(Display.SYMBOL, Display.USER_SYMBOL, Display.STACK)
                                                .contains(result.display())
                                        || result.display().nameOfCgroup().isPresent())))
                .toList();
        return new HitSchema(schema.title(), schema.layout(), schema.event(), named, schema.comm());
    }

    /** From now on, every name is new once more. */
    void forget() {
        written = new RecordedNames();
    }

    RecordedNames newIn(Chunk batch) {
        if (written.size() > MAX_REMEMBERED) {
            forget();
        }
        fresh = new RecordedNames();
        decoder.ifPresent(asking -> batch.frames().forEach(asking::decode));
        return fresh;
    }

    private <K> String take(Function<RecordedNames, Map<K, String>> kind, K key, String name) {
        if (kind.apply(written).put(key, "") == null && !name.isEmpty()) {
            kind.apply(fresh).put(key, shortened(name));
        }
        return name;
    }

    private static String shortened(String name) {
        return name.substring(0, Math.min(name.length(), MAX_NAME));
    }

    /** Notes each name that decoding a frame asks for. */
    private final class Noting implements Names {
        @Override
        public String ofThread(int thread) {
            return take(names -> names.threads, thread, live.ofThread(thread));
        }

        @Override
        public String ofSymbol(long address) {
            return take(names -> names.symbols, address, live.ofSymbol(address));
        }

        @Override
        public String ofUserSymbol(int process, long time, long address) {
            return take(
                    names -> names.userSymbols,
                    new RecordedNames.InProcess(process, address),
                    live.ofUserSymbol(process, time, address));
        }

        @Override
        public Datum.Stack ofStack(long number) {
            if (written.stacks.put(number, NOTED) == null) {
                fresh.stacks.put(number, live.ofStack(number));
            }
            return NOTED;
        }

        @Override
        public Optional<Owner> ofCgroup(long id) {
            if (written.cgroups.put(id, Owner.TOP) == null) {
                live.ofCgroup(id).ifPresent(owner -> fresh.cgroups.put(id, owner));
            }
            return Optional.empty();
        }

        @Override
        public Datum.Stack ofCallers(Frame frame) {
            return CallStack.of(
                    WalkedStack.of(frame),
                    new KnownCode(
                            address -> take(names -> names.addresses, address, live.ofAddress(address)),
                            address -> take(names -> names.lines, address, live.lineAt(address)),
                            this::lacksFrameRecordAt));
        }

        private boolean lacksFrameRecordAt(long address) {
            boolean isLacking = live.lacksFrameRecordAt(address);
            if (written.missingRecords.put(address, isLacking) == null) {
                fresh.missingRecords.put(address, isLacking);
            }
            return isLacking;
        }
    }
}
