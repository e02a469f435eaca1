package tracegate.recording;

import java.util.List;
import java.util.Optional;
import tracegate.layout.ControlLayout;
import tracegate.layout.Variable;
import tracegate.run.TraceVariable;
import tracegate.values.HitSchema;

/**
 * All that is known of a recorded run before its first frame.
 *
 * @param condition as it was typed
 * @param isConditionKnownToGdb whether GDB can parse it
 * @param locations in the order of the probe numbers that frames carry
 */
public record Metadata(
        Origin origin,
        Optional<String> condition,
        boolean isConditionKnownToGdb,
        long passCount,
        List<TraceVariable> variables,
        List<Location> locations) {
    public record Location(long address, String hook, HitSchema schema) {}

    public List<HitSchema> schemas() {
        return locations.stream().map(Location::schema).toList();
    }

    Packer pack() {
        Packer out = new Packer();
        origin.write(out);
        return out.optional(condition, out::text)
                .flag(isConditionKnownToGdb)
                .number(passCount)
                .list(
                        variables,
                        variable -> out.number(variable.number())
                                .text(variable.name())
                                .number(variable.initial()))
                .list(
                        locations,
                        at -> SchemaCodec.write(out.number(at.address()).text(at.hook()), at.schema()));
    }

    static Metadata read(Unpacker in, int version) {
        Metadata metadata = new Metadata(
                Origin.read(in),
                in.optional(in::text),
                version == 1 || in.flag(),
                in.number(),
                in.list(
                        2 * Variable.MAX_COUNT,
                        () -> new TraceVariable(in.upTo(Short.MAX_VALUE), in.text("[A-Za-z]\\w{0,255}"), in.number())),
                in.list(
                        ControlLayout.MAX_PROBES,
                        () -> new Location(in.number(), in.text(), SchemaCodec.read(in, version))));
        in.require(!metadata.locations.isEmpty(), "there is no tracepoint");
        return metadata;
    }
}
