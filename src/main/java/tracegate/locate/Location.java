package tracegate.locate;

import java.util.Optional;
import java.util.function.UnaryOperator;
import tracegate.dwarf.Place;

/** An address to probe. {@code place} is the same in DWARF, if that describes it. */
public record Location(long address, Optional<Place> place) {
    static Location of(Place place) {
        return new Location(place.address(), Optional.of(place));
    }

    Location map(UnaryOperator<Place> change) {
        return place.map(change).map(Location::of).orElse(this);
    }

    /** In the function of that name, if several are inlined here and it is one of them. */
    public Location within(String function) {
        return map(here -> here.within(function).orElse(here));
    }

    public boolean isInlined() {
        return place.filter(Place::isInlined).isPresent();
    }
}
