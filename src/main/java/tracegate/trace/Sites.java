package tracegate.trace;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import tracegate.elf.Symbol;
import tracegate.gdb.launch.GdbLocations;
import tracegate.kernel.CallSite;
import tracegate.kernel.Event;
import tracegate.kernel.Kernel;
import tracegate.lang.syntax.Span;
import tracegate.layout.ControlLayout;
import tracegate.locate.Location;
import tracegate.locate.Locator;
import tracegate.probe.KernelSpace;
import tracegate.probe.hook.Sampling;
import tracegate.probe.hook.Watchpoint;
import tracegate.run.LiveTarget;
import tracegate.support.Failure;
import tracegate.support.Glob;
import tracegate.support.Text;

/** Finds the locations of a place or a pattern. Their titles are those within the ground. */
record Sites(Ground ground, LiveTarget target) {
    private static final Pattern EVENT = Pattern.compile("([\\w-]+:\\d*[A-Za-z_]\\w*|on_\\w+)(@.*)?");

    /** A star after an operator, or in an expression or a signature, is C's. */
    private static final Pattern WILDCARD = Pattern.compile("(?!.*operator\\*)[\\w:.,$~-]*+[*?{][\\w:.,$~*?{}-]*");

    private static final Pattern ADDRESS = Pattern.compile("\\*[\\w:.$~-]+");

    static boolean isPattern(String where) {
        return WILDCARD.matcher(where).matches();
    }

    /** Never empty. */
    List<Site> find(boolean onReturn, boolean isFollowed) {
        String where = ground.where();
        if (where.startsWith(Watchpoint.PREFIX) && ground.kind() != Ground.Kind.FILE) {
            return List.of(new Watched(ground).site(onReturn));
        }
        if (where.startsWith(Sampling.PREFIX) && ground.kind() != Ground.Kind.FILE) {
            return List.of(sample(onReturn));
        }
        try {
            return isFollowed ? withoutTails(inCode(true)) : inCode(onReturn);
        } catch (Failure e) {
            throw BpftracePlace.refusal(where, onReturn)
                    .filter(_ -> ground.kind() == Ground.Kind.KERNEL)
                    .orElse(e);
        }
    }

    /** The part that gcc has split off a function is followed from the function. */
    private List<Site> withoutTails(List<Site> all) {
        List<Site> whole = all.stream()
                .filter(site -> ground.space()
                        .functionContaining(site.location().address())
                        .filter(Symbol::isSplitTail)
                        .isEmpty())
                .toList();
        return whole.stream().allMatch(site -> site.location().isInlined()) ? all : whole;
    }

    private List<Site> inCode(boolean onReturn) {
        String where = ground.where();
        if (!isPattern(where)) {
            return named(onReturn);
        }
        if (!ADDRESS.matcher(where).matches()) {
            return matches(onReturn).orElseThrow(this::noMatch);
        }
        // *name is the address of a function if there is one, and otherwise a pattern.
        try {
            return named(onReturn);
        } catch (Failure e) {
            return matches(onReturn).orElseThrow(() -> e);
        }
    }

    private List<Site> named(boolean onReturn) {
        String where = ground.where();
        Optional<Event> event =
                ground.kind() == Ground.Kind.KERNEL && EVENT.matcher(where).matches()
                        ? kernel().event(where.replaceFirst("@.*", ""))
                        : Optional.empty();
        if (event.isPresent()) {
            return List.of(
                    new Site(event.get().id(), ground.symbols().at(addressOf(event.get())), Site.Kind.NAMED, event));
        }
        return locator().locate(where, onReturn).stream()
                .map(location -> new Site(where, location, Site.Kind.NAMED, Optional.empty()))
                .toList();
    }

    private Optional<List<Site>> matches(boolean onReturn) {
        Glob pattern = new Glob(ground.where());
        List<Site> sites = new ArrayList<>();
        if (ground.kind() == Ground.Kind.KERNEL) {
            boolean hasSystem = ground.where().contains(":");
            kernel().events().stream()
                    .filter(event -> hasSystem
                            ? pattern.matches(event.id())
                            : ground.where().startsWith("on_") && pattern.matches(event.functionName()))
                    .forEach(event -> sites.add(new Site(
                            event.id(),
                            new Location(event.address(), Optional.empty()),
                            Site.Kind.MATCH,
                            Optional.of(event))));
        }
        if (sites.isEmpty()) {
            locator()
                    .locateAll(pattern, onReturn)
                    .forEach((name, all) -> all.forEach(
                            location -> sites.add(new Site(name, location, Site.Kind.MATCH, Optional.empty()))));
        }
        if (sites.size() > ControlLayout.MAX_PROBES) {
            throw whole().error(
                            "this matches %s, and the limit is %d"
                                    .formatted(Text.count(sites.size(), "location"), ControlLayout.MAX_PROBES),
                            "narrow the pattern");
        }
        return Optional.<List<Site>>of(sites).filter(found -> !found.isEmpty());
    }

    private Failure noMatch() {
        return ground.kind() == Ground.Kind.KERNEL
                ? whole().error(
                                "no "
                                        + (ground.where().contains(":")
                                                ? "event, and no function of a module,"
                                                : "function")
                                        + " matches '" + ground.where() + "'",
                                "'tracegate list PATTERN' shows what matches; events are matched as system:event, and a module must be loaded")
                : whole().error(
                                "no function matches '" + ground.where() + "'",
                                "widen the pattern; if the program is stripped, "
                                        + ground.symbols().howToGetDwarf());
    }

    private Site sample(boolean onReturn) {
        Sampling sampling = Sampling.parse(ground.where());
        if (onReturn || !(ground.space() instanceof KernelSpace space)) {
            throw whole().error(
                            onReturn ? "a sample does not return" : "samples are taken in the kernel",
                            onReturn ? "leave the return out" : "leave --user out");
        }
        long address = space.addressFor(sampling);
        return new Site(ground.where(), new Location(address, Optional.empty()), Site.Kind.SAMPLE, Optional.empty());
    }

    /** That of the event, or of the call site that is named after it. */
    private long addressOf(Event event) {
        if (!ground.where().contains("@")) {
            return event.address();
        }
        return kernel().callSites().stream()
                .filter(site -> site.id().equals(ground.where()))
                .map(CallSite::address)
                .findFirst()
                .orElseThrow(() -> new Failure(
                        "there is no call site " + ground.where(),
                        "'tracegate list -v " + event.id() + "' shows them"));
    }

    private Locator locator() {
        return new Locator(
                ground.symbols(),
                where -> {
                    if (ground.kind() == Ground.Kind.FILE) {
                        throw ground.symbols().unknown(where, "");
                    }
                    return new GdbLocations(target).addressesOf(where);
                },
                ground.space()::codeAt);
    }

    private Span whole() {
        return Span.of(ground.where());
    }

    private Kernel kernel() {
        return target.host().kernel();
    }
}
