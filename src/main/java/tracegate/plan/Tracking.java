package tracegate.plan;

import static tracegate.arch.known.Architectures.HOST;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Stream;
import tracegate.plan.request.Following;
import tracegate.plan.request.Place;
import tracegate.plan.request.ProbeRequest;
import tracegate.plan.request.TraceRequest;
import tracegate.plan.request.Where;
import tracegate.platform.support.Failure;

/** What {@code --track} adds to a request: probes that keep the set of tracked objects right as objects are made, copied and freed. */
final class Tracking {
    static final String ENTRY = "$tracked[" + Place.Any.OBJECT + "]";

    /** {@code object} gets the state of {@code source}, or is no longer tracked if that is "". */
    private record Rule(String where, String object, String source) {
        static Rule forget(String where, String object) {
            return new Rule(where, object, "");
        }

        ProbeRequest request() {
            String entry = "$tracked[" + object + "]";
            String value = source.isEmpty() ? "0" : "$tracked[" + source + "]";
            return new ProbeRequest(
                    Where.of(where),
                    List.of(object + " && " + entry + " != " + value),
                    List.of(entry + " = " + value),
                    List.of(),
                    List.of(),
                    List.of(),
                    Optional.empty(),
                    Set.of(ProbeRequest.Mark.UNSCOPED, ProbeRequest.Mark.OPTIONAL),
                    Following.NONE);
        }
    }

    /** Not one pattern, whose matches would get standbys only after their first skip. Interrupts free objects all the time. */
    private static final List<Rule> FREEING =
            List.of(Rule.forget("kmem:kfree", "ptr"), Rule.forget("kmem:kmem_cache_free", "ptr"));

    /** These are kept in pools. An object is forgotten both when it ends and when the next one begins, since the compiler may have inlined either function. */
    private static final Map<String, List<Rule>> POOLED = Map.of(
            "sk_buff",
                    List.of(
                            Rule.forget(
                                    "{kfree_skbmem,napi_skb_cache_put,napi_skb_free_stolen_head,__kfree_skb_defer,__napi_kfree_skb}",
                                    "skb"),
                            Rule.forget(
                                    "{__alloc_skb,__build_skb,build_skb,slab_build_skb,napi_build_skb,{__,}napi_alloc_skb,__netdev_alloc_skb,napi_get_frags}%return",
                                    "ret"),
                            new Rule("{skb_clone,skb_copy,skb_copy_expand,__pskb_copy_fclone}%return", "ret", "skb"),
                            new Rule("{__,}{copy_skb_header,skb_copy_header}", "new", "old"),
                            new Rule("{ip,ip6}_copy_metadata", "to", "from")),
            "bio", List.of(Rule.forget("bio_{init,reset,free}", "bio"), Rule.forget("bio_alloc_bioset%return", "ret")),
            "request",
                    List.of(
                            Rule.forget("{__blk_mq_free_request,blk_rq_init}", "rq"),
                            Rule.forget(
                                    "{blk_mq_rq_ctx_init*,__blk_mq_alloc_requests}%return",
                                    "(struct request *) $" + HOST.calls().returned())));

    private Tracking() {}

    /** {@code warnings} is told of a struct whose objects may end unseen. */
    static TraceRequest withBookkeeping(TraceRequest request, Consumer<String> warnings) {
        List<String> structs = request.probes().stream()
                .filter(ProbeRequest::tracks)
                .map(Tracking::structOf)
                .distinct()
                .toList();
        structs.stream()
                .filter(struct -> !POOLED.containsKey(struct))
                .forEach(
                        struct -> warnings.accept(
                                "a struct " + struct
                                        + " is tracked until its own address is freed; one that lies inside another object, or is kept in a pool, stays tracked when it is used again"));
        Stream<Rule> rules = Stream.concat(
                FREEING.stream(), structs.stream().flatMap(struct -> POOLED.getOrDefault(struct, List.of()).stream()));
        return structs.isEmpty()
                ? request
                : request.withProbes(Stream.concat(request.probes().stream(), rules.map(Rule::request))
                        .toList());
    }

    private static String structOf(ProbeRequest probe) {
        if (probe.where().place() instanceof Place.Any any) {
            return any.struct();
        }
        throw new Failure(
                "--track follows an object, and " + probe.where() + " names none",
                "give it to a place such as 'any:struct sk_buff'");
    }
}
