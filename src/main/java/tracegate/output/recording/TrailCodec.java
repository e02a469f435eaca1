package tracegate.output.recording;

import static java.util.Objects.requireNonNull;

import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import tracegate.result.data.Datum;
import tracegate.result.frames.RawFrame;
import tracegate.result.values.Trail;

/** What a followed call did, in a recording. The block starts by naming the frame of its hit. */
final class TrailCodec {
    /** A part that gcc has split off a function is a level too. */
    private static final int MAX_NESTING = 2 * Trail.MAX_DEPTH + 2;

    private static final int MAX_INLINED = 256;
    private static final int MAX_NAME = 2048;
    private static final List<Trail.Sight> SIGHTS = List.of(Trail.Sight.values());
    private static final List<Trail.Gap> GAPS = List.of(Trail.Gap.values());

    /** A hit's frame, which has its call's own number among its bytes. */
    record Owner(long time, long checksum) {
        static Owner of(RawFrame frame) {
            return new Owner(frame.time(), BlockHeader.checksumOf(frame.bytes()));
        }

        static Owner read(Unpacker in) {
            return new Owner(in.number(), in.number());
        }
    }

    private TrailCodec() {}

    static Packer pack(Owner owner, Trail trail) {
        Packer out = new Packer().number(owner.time()).number(owner.checksum());
        write(out, trail.whole());
        return out.optional(trail.lines(), lines -> write(out, lines))
                .flag(trail.hasCalls())
                .list(trail.gaps(), gap -> out.number(GAPS.indexOf(gap)))
                .list(trail.lines().orElse(List.of()), line -> out.flag(line.isFolded()))
                .list(
                        trail.origin(),
                        hop -> write(out.text(hop.function()), hop.end()).text(hop.source()))
                .list(trail.messages(), out::text);
    }

    /** Reads the trail that follows its {@link Owner}. */
    static Trail read(Unpacker in) {
        Trail plain = new Trail(
                call(in, 0),
                in.optional(() -> lines(in)),
                in.flag(),
                Set.copyOf(in.list(() -> GAPS.get(in.upTo(GAPS.size() - 1)))));
        // Before version 4 the block ends here.
        if (in.in().remaining() == 0) {
            return plain;
        }
        List<Boolean> areFolded = in.list(in::flag);
        in.require(areFolded.size() == plain.lines().orElse(List.of()).size(), "a trail's lines do not add up");
        Iterator<Boolean> flags = areFolded.iterator();
        return new Trail(
                plain.whole(),
                plain.lines()
                        .map(lines -> lines.stream()
                                .map(line ->
                                        new Trail.Line(line.position(), line.sight(), line.changed(), flags.next()))
                                .toList()),
                plain.hasCalls(),
                plain.gaps(),
                in.list(() -> new Trail.Hop(name(in), end(in), name(in))),
                in.list(in::text));
    }

    /** Each position stands once, since loops repeat positions. */
    private static void write(Packer out, List<Trail.Line> lines) {
        Map<Trail.Position, Integer> positions = new LinkedHashMap<>();
        lines.forEach(line -> positions.putIfAbsent(line.position(), positions.size()));
        out.list(positions.keySet(), position -> {
            out.flag(position instanceof Trail.InSource);
            switch (position) {
                case Trail.InSource source ->
                    out.text(source.file())
                            .number(source.line())
                            .text(source.text())
                            .list(source.inlined(), out::text);
                case Trail.InCode code -> out.text(code.function()).number(code.offset());
            }
        });
        out.list(lines, line -> {
            out.number(requireNonNull(positions.get(line.position()))).number(SIGHTS.indexOf(line.sight()));
            writeValues(out, line.changed());
        });
    }

    private static List<Trail.Line> lines(Unpacker in) {
        List<Trail.Position> positions = in.list(() -> in.flag()
                ? new Trail.InSource(
                        name(in), in.upTo(Integer.MAX_VALUE), name(in), in.list(MAX_INLINED, () -> name(in)))
                : new Trail.InCode(name(in), in.number()));
        return in.list(
                () -> new Trail.Line(positions.get(in.upTo(positions.size() - 1)), sight(in), values(in), false));
    }

    private static void write(Packer out, Trail.Call call) {
        out.text(call.function())
                .flag(call.isIndirect())
                .number(SIGHTS.indexOf(call.sight()))
                .optional(call.values(), values -> writeValues(out, values))
                .number(call.began())
                .optional(call.end(), end -> write(out, end))
                .list(call.calls(), inner -> write(out, inner))
                .flag(call.isOpaque());
    }

    private static Trail.Call call(Unpacker in, int depth) {
        in.require(depth <= MAX_NESTING, "calls nest too deeply");
        return new Trail.Call(
                in.text(),
                in.flag(),
                sight(in),
                in.optional(() -> values(in)),
                in.number(),
                in.optional(() -> end(in)),
                in.list(() -> call(in, depth + 1)),
                in.flag());
    }

    private static Packer write(Packer out, Trail.End end) {
        return out.number(end.elapsed())
                .optional(end.result(), result -> DatumCodec.write(out, result))
                .flag(end.isTyped())
                .text(end.error());
    }

    private static Trail.End end(Unpacker in) {
        return new Trail.End(
                in.number(),
                in.optional(() -> DatumCodec.read(in)),
                in.flag()
                        ? Optional.empty()
                        : Optional.of(in.architecture().calls().result()),
                in.text());
    }

    private static void writeValues(Packer out, List<Datum.Named> values) {
        out.list(values, each -> DatumCodec.write(out.text(each.name()), each.value()));
    }

    private static List<Datum.Named> values(Unpacker in) {
        return in.list(() -> new Datum.Named(in.text(), DatumCodec.read(in)));
    }

    /** Many lines may show it, so it is cut. */
    private static String name(Unpacker in) {
        String text = in.text();
        return text.substring(0, Math.min(text.length(), MAX_NAME));
    }

    private static Trail.Sight sight(Unpacker in) {
        return SIGHTS.get(in.upTo(SIGHTS.size() - 1));
    }
}
