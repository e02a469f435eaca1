package tracegate.plan;

import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import tracegate.compiler.lang.check.Typed;
import tracegate.compiler.lang.check.Vocabulary;
import tracegate.compiler.lang.syntax.Span;
import tracegate.plan.locate.Location;
import tracegate.plan.probe.Point;
import tracegate.plan.request.Place;
import tracegate.platform.support.Glob;
import tracegate.target.btf.Btf;
import tracegate.target.btf.BtfKind;
import tracegate.target.btf.BtfType;
import tracegate.target.dwarf.SourcePoint;
import tracegate.target.kernel.Event;
import tracegate.target.kernel.Kernel;
import tracegate.target.space.KernelSpace;
import tracegate.target.types.Type;

/** The sites of a {@link Place.Any}. */
public record ObjectSites(Place.Any place, TracedCode code) {
    public List<String> titles() {
        return all(false).stream().map(Site::title).distinct().sorted().toList();
    }

    /** Never empty. */
    List<Site> all(boolean onReturn) {
        if (!(code.space() instanceof KernelSpace space)) {
            throw Span.of(place.text()).error("any: is for the kernel's functions and events", "leave --user out");
        }
        Kernel kernel = space.kernel();
        Glob pattern = new Glob(place.pattern());
        Set<String> declared = Stream.concat(Stream.of(kernel.btf()), kernel.btfByModule().values().stream())
                .flatMap(this::functionsIn)
                .collect(Collectors.toSet());
        Stream<Site> events = kernel.events().stream()
                .filter(event -> !onReturn && event.kind() == Event.Kind.RAW && pattern.matches(event.id()))
                .map(event -> new Site(
                        event.id(),
                        new Point.WholeEvent(space, event),
                        new Location(event.address(), Optional.empty()),
                        true,
                        Optional.of(event),
                        Optional.empty()));
        Set<Long> taken = new HashSet<>();
        // The functions that make events' records would show each event again.
        Stream<Site> functions = kernel.kallsyms().symbols().stream()
                .filter(symbol -> symbol.isText()
                        && declared.contains(symbol.sourceName())
                        && !symbol.isColdPart()
                        && !symbol.isSplitTail()
                        && pattern.matches(symbol.sourceName())
                        && !symbol.name().matches("(__traceiter|__probestub|__bpf_trace|perf_trace|trace_event)_.*")
                        && space.takesProbes(symbol.address())
                        && taken.add(symbol.address()))
                .map(symbol -> new Site(
                        symbol.sourceName(),
                        Point.at(space, symbol.address()),
                        code.symbols().at(symbol.address()).map(SourcePoint::outermostIfEntry),
                        true,
                        Optional.empty(),
                        Optional.empty()));
        List<Site> sites = Stream.concat(events, functions)
                .filter(site -> objectAmong(code.symbols().namesAt(site.location(), Map.of()))
                        .isPresent())
                .toList();
        if (sites.isEmpty()) {
            throw Span.of(place.text())
                    .error(
                            "no function or event " + (place.pattern().equals("*") ? "" : "of such a name ")
                                    + "takes a struct " + place.struct() + " *",
                            "'tracegate list --type " + place.struct()
                                    + "' shows whether there is such a struct; a module's must be loaded");
        }
        return sites;
    }

    /** BTF is searched first, since looking at the names of every function would take minutes. */
    private Stream<String> functionsIn(Btf btf) {
        return btf.ownIds(BtfKind.FUNCTION)
                .mapToObj(id -> (BtfType.Function) btf.type(id))
                .filter(function -> btf.type(function.prototype()) instanceof BtfType.Prototype prototype
                        && prototype.parameters().stream()
                                .anyMatch(parameter -> parameter.type() != 0
                                        && btf.type(btf.resolve(parameter.type()))
                                                instanceof BtfType.Pointer(int target)
                                        && target != 0
                                        && btf.name(btf.resolve(target)).equals(place.struct())))
                .map(BtfType.Function::name);
    }

    /** Of several such arguments it is the one with the shortest name, since skb stands beside old_skb and such. */
    Optional<Typed> objectAmong(Vocabulary names) {
        return names.arguments().stream()
                .sorted(Comparator.comparingInt(name -> name.equals("skb") ? 0 : name.length()))
                .flatMap(name -> names.variable(name).stream())
                .filter(value -> !(value instanceof Typed.Unavailable)
                        && value.type() instanceof Type.Pointer(Type target)
                        && target.name().equals("struct " + place.struct()))
                .findFirst();
    }
}
