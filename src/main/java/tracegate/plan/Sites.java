package tracegate.plan;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import tracegate.compiler.lang.syntax.Span;
import tracegate.plan.locate.Location;
import tracegate.plan.locate.Locator;
import tracegate.plan.probe.Point;
import tracegate.plan.request.Place;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Glob;
import tracegate.platform.support.Text;
import tracegate.result.layout.ControlLayout;
import tracegate.target.elf.Symbol;
import tracegate.target.kernel.CallSite;
import tracegate.target.kernel.Event;
import tracegate.target.kernel.Kernel;
import tracegate.target.space.KernelSpace;

/** Finds the sites of a place in some code. Their titles are those within that code. */
record Sites(TracedCode code, Snapshot machine, boolean onReturn) {
    /** Never empty. A function that {@code isFollowed} is meant from its first instruction, and without the part that gcc has split off. */
    static List<Site> of(Place place, TracedCode code, Snapshot machine, boolean onReturn, boolean isFollowed) {
        boolean isInCode = !(place instanceof Place.Samples || place instanceof Place.Watch);
        Sites sites = new Sites(code, machine, onReturn || (isFollowed && isInCode));
        try {
            return isFollowed ? sites.withoutTails(sites.of(place)) : sites.of(place);
        } catch (Failure e) {
            throw BpftracePlace.refusal(place.text(), onReturn)
                    .filter(_ -> code.isKernel())
                    .orElse(e);
        }
    }

    private List<Site> of(Place place) {
        return switch (place) {
            case Place.InFile file -> of(file.otherwise());
            case Place.Any any -> new ObjectSites(any, code).all(onReturn);
            case Place.Samples samples -> List.of(samplesOf(samples));
            case Place.OnRequest(String text) ->
                List.of(new Site(
                        text,
                        new Point.OnRequest(machine.kernel()),
                        Location.NOWHERE,
                        false,
                        Optional.empty(),
                        Optional.empty()));
            case Place.Watch watch -> List.of(new Watched(code).site(watch, onReturn));
            case Place.Event event -> eventOf(event).map(List::of).orElseGet(() -> of(event.otherwise()));
            case Place.Matches pattern -> addressOrMatches(pattern);
            case Place.Function(String text, String owner, String name) ->
                named(text, locator().function(name, owner, onReturn));
            case Place.Offset(String text, String function, long offset) ->
                named(text, locator().atOffset(function, offset));
            case Place.Line(String text, String file, int line) ->
                named(text, locator().line(file, line));
            case Place.Address(String text, String expression) ->
                named(text, List.of(locator().atAddress(expression)));
            case Place.Other(String text) -> named(text, locator().byOtherName(text, onReturn));
        };
    }

    private List<Site> named(String title, List<Location> locations) {
        return locations.stream()
                .map(location -> siteAt(title, location, false))
                .toList();
    }

    private Site siteAt(String title, Location location, boolean isMatch) {
        return new Site(
                title,
                Point.at(code.space(), location.address()),
                location,
                isMatch,
                Optional.empty(),
                Optional.empty());
    }

    private List<Site> withoutTails(List<Site> all) {
        List<Site> whole = all.stream()
                .filter(site -> code.space()
                        .functionContaining(site.location().address())
                        .filter(Symbol::isSplitTail)
                        .isEmpty())
                .toList();
        return whole.stream().allMatch(site -> site.location().isInlined()) ? all : whole;
    }

    private Optional<Site> eventOf(Place.Event place) {
        return Optional.of(place.name())
                .filter(_ -> code.isKernel())
                .flatMap(name -> kernel().event(name))
                .map(event -> {
                    long address = place.isCallSite() ? callSite(place.text(), event) : event.address();
                    return new Site(
                            event.id(),
                            Point.at(code.space(), address),
                            code.symbols().at(address),
                            false,
                            Optional.of(event),
                            Optional.empty());
                });
    }

    private long callSite(String id, Event event) {
        return kernel().callSites().stream()
                .filter(site -> site.id().equals(id))
                .map(CallSite::address)
                .findFirst()
                .orElseThrow(() -> new Failure(
                        "there is no call site " + id, "'tracegate list -v " + event.id() + "' shows them"));
    }

    private List<Site> addressOrMatches(Place.Matches pattern) {
        if (pattern.asAddress().isEmpty()) {
            return matches(pattern.text()).orElseThrow(() -> noMatch(pattern.text()));
        }
        try {
            return of(pattern.asAddress().get());
        } catch (Failure e) {
            return matches(pattern.text()).orElseThrow(() -> e);
        }
    }

    private Optional<List<Site>> matches(String text) {
        Glob pattern = new Glob(text);
        List<Site> sites = new ArrayList<>();
        if (code.space() instanceof KernelSpace space) {
            kernel().events().stream()
                    .filter(event -> text.contains(":")
                            ? pattern.matches(event.id())
                            : text.startsWith("on_") && pattern.matches(event.functionName()))
                    .forEach(event -> sites.add(new Site(
                            event.id(),
                            new Point.WholeEvent(space, event),
                            new Location(event.address(), Optional.empty()),
                            true,
                            Optional.of(event),
                            Optional.empty())));
        }
        if (sites.isEmpty()) {
            locator()
                    .locateAll(pattern, onReturn)
                    .forEach((name, all) -> all.forEach(location -> sites.add(siteAt(name, location, true))));
        }
        if (sites.size() > ControlLayout.MAX_PROBES) {
            throw Span.of(text)
                    .error(
                            "this matches %s, and the limit is %d"
                                    .formatted(Text.count(sites.size(), "location"), ControlLayout.MAX_PROBES),
                            "narrow the pattern");
        }
        return Optional.<List<Site>>of(sites).filter(found -> !found.isEmpty());
    }

    private Failure noMatch(String text) {
        return code.isKernel()
                ? Span.of(text)
                        .error(
                                "no " + (text.contains(":") ? "event, and no function of a module," : "function")
                                        + " matches '" + text + "'",
                                "'tracegate list PATTERN' shows what matches; events are matched as system:event, and a module must be loaded")
                : Span.of(text)
                        .error(
                                "no function matches '" + text + "'",
                                "widen the pattern; if the program is stripped, "
                                        + code.symbols().howToGetDwarf());
    }

    private Site samplesOf(Place.Samples place) {
        if (onReturn || !(code.space() instanceof KernelSpace space)) {
            throw Span.of(place.text())
                    .error(
                            onReturn ? "a sample does not return" : "samples are taken in the kernel",
                            onReturn ? "leave the return out" : "leave --user out");
        }
        return new Site(
                place.text(),
                new Point.Samples(space, place.sampling()),
                Location.NOWHERE,
                false,
                Optional.empty(),
                Optional.empty());
    }

    private Locator locator() {
        return new Locator(
                code.symbols(),
                where -> {
                    if (code.isFile()) {
                        throw code.symbols().unknown(where, "");
                    }
                    return machine.askGdb(where);
                },
                code.space()::codeAt);
    }

    private Kernel kernel() {
        return machine.kernel().kernel();
    }
}
