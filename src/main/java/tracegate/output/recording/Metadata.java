package tracegate.output.recording;

import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import tracegate.result.layout.ControlLayout;
import tracegate.result.layout.TraceVariable;
import tracegate.result.layout.Variable;
import tracegate.result.values.HitSchema;

/**
 * All that is known of a recorded run before its first frame.
 *
 * @param locations in the order of the probe numbers that frames carry
 */
public record Metadata(Origin origin, long passCount, List<TraceVariable> variables, List<Location> locations) {
    private static final int SEVERAL_PROBES = 3;

    /** From this version on, locations can be added during the run, the origin names its architecture, and columns have glosses. */
    static final int CHANGING_RUNS = 4;

    /** {@code hasFrames} is false for a location that only counts in a table, or assigns. */
    public record Location(
            long address, String hook, HitSchema schema, Optional<Condition> condition, boolean hasFrames) {}

    /** A condition as it was typed, and whether GDB can parse it. */
    public record Condition(String text, boolean isKnownToGdb) {}

    public List<HitSchema> schemas() {
        return locations.stream().map(Location::schema).toList();
    }

    Packer pack() {
        Packer out = new Packer();
        origin.write(out);
        out.number(passCount)
                .list(
                        variables,
                        variable -> out.number(variable.number())
                                .text(variable.name())
                                .number(variable.initial()));
        return write(out, locations);
    }

    static Packer write(Packer out, List<Location> locations) {
        return out.list(locations, at -> {
            SchemaCodec.write(out.number(at.address()).text(at.hook()), at.schema());
            out.optional(at.condition(), condition -> out.text(condition.text()).flag(condition.isKnownToGdb()))
                    .flag(at.hasFrames());
        });
    }

    /** With the locations of a later block. */
    Metadata extendedBy(Unpacker in, int version) {
        List<Location> more = readLocations(
                in.on(origin.architecture()), version, Optional.empty(), ControlLayout.MAX_PROBES - locations.size());
        return new Metadata(
                origin,
                passCount,
                variables,
                Stream.concat(locations.stream(), more.stream()).toList());
    }

    private static List<Location> readLocations(Unpacker in, int version, Optional<Condition> ofAll, int most) {
        return in.list(
                most,
                () -> new Location(
                        in.number(),
                        in.text(),
                        SchemaCodec.read(in, version),
                        version < SEVERAL_PROBES ? ofAll : in.optional(() -> new Condition(in.text(), in.flag())),
                        version < SEVERAL_PROBES || in.flag()));
    }

    static Metadata read(Unpacker in, int version) {
        Origin origin = Origin.read(in, version);
        Optional<Condition> ofAll = version < SEVERAL_PROBES ? onlyCondition(in, version) : Optional.empty();
        Metadata metadata = new Metadata(
                origin,
                in.number(),
                in.list(
                        2 * Variable.MAX_COUNT,
                        () -> new TraceVariable(in.upTo(Short.MAX_VALUE), in.text("[A-Za-z]\\w{0,255}"), in.number())),
                readLocations(in.on(origin.architecture()), version, ofAll, ControlLayout.MAX_PROBES));
        in.require(version >= CHANGING_RUNS || !metadata.locations.isEmpty(), "there is no tracepoint");
        return metadata;
    }

    private static Optional<Condition> onlyCondition(Unpacker in, int version) {
        Optional<String> text = in.optional(in::text);
        boolean isKnownToGdb = version == 1 || in.flag();
        return text.map(typed -> new Condition(typed, isKnownToGdb));
    }
}
