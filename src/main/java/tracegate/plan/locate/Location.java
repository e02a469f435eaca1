package tracegate.plan.locate;

import java.util.List;
import java.util.Optional;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import tracegate.target.dwarf.SourcePoint;
import tracegate.target.elf.UsdtProbe;

/**
 * An address to probe.
 *
 * @param place the same in DWARF, if that describes it
 * @param usdt the probe that it was named for, which may share its address with a function
 * @param isCall whether it was named as a function, and so stands for each call that reaches it
 */
public record Location(long address, Optional<SourcePoint> place, Optional<UsdtProbe> usdt, boolean isCall) {
    /** Only globals are in scope there. */
    public static final Location NOWHERE = new Location(0, Optional.empty());

    public Location(long address, Optional<SourcePoint> place) {
        this(address, place, Optional.empty(), false);
    }

    /** An inlined copy is not called, and may be the body of a loop. */
    Location asCall() {
        return new Location(address, place, usdt, usdt.isEmpty() && !isInlined());
    }

    static Location of(SourcePoint place) {
        return new Location(place.address(), Optional.of(place));
    }

    public Location map(UnaryOperator<SourcePoint> change) {
        return place.map(change).map(Location::of).orElse(this);
    }

    /** The functions here that a tracepoint of GDB's may be in, the likeliest first: the function of that name if it is here, and otherwise all. */
    public List<Location> readings(Optional<String> function) {
        return place.map(here -> function.flatMap(here::within)
                        .map(Stream::of)
                        .orElseGet(() -> Stream.concat(Stream.of(here), here.others().stream()))
                        .map(Location::of)
                        .toList())
                .orElse(List.of(this));
    }

    public boolean isInlined() {
        return place.filter(SourcePoint::isInlined).isPresent();
    }
}
