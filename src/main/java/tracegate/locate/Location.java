package tracegate.locate;

import java.util.List;
import java.util.Optional;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import tracegate.dwarf.Place;

/** An address to probe. {@code place} is the same in DWARF, if that describes it. */
public record Location(long address, Optional<Place> place) {
    static Location of(Place place) {
        return new Location(place.address(), Optional.of(place));
    }

    Location map(UnaryOperator<Place> change) {
        return place.map(change).map(Location::of).orElse(this);
    }

    /**
     * The functions here that a tracepoint of GDB's may be in, the likeliest first: the one of that name if there is one,
     * and otherwise each.
     */
    public List<Location> readings(Optional<String> function) {
        return place.map(here -> function.flatMap(here::within)
                        .map(Stream::of)
                        .orElseGet(() -> Stream.concat(Stream.of(here), here.others().stream()))
                        .map(Location::of)
                        .toList())
                .orElse(List.of(this));
    }

    public boolean isInlined() {
        return place.filter(Place::isInlined).isPresent();
    }
}
