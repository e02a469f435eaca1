package tracegate.recipes;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tracegate.guest.OnEachKernel;
import tracegate.testing.Json;
import tracegate.testing.Lab;

/** Servers are on port 47100 of 127.0.0.2 and ::1. A workload's first figures are its clients' ports. */
@OnEachKernel
@Tag("recipes")
class SocketRecipesIT {
    private final Lab lab;

    SocketRecipesIT(String kernel) {
        lab = Causes.on(kernel);
    }

    @Test
    void tcpConnects() {
        Answer answer = Answer.of(lab, "tcp-connects", "sockets refused");

        assertThat(answer.show("comm", "local", "remote", "remote_port"))
                .containsExactly("sockets 127.0.0.1 127.0.0.2 47100", "sockets ::1 ::1 47100");
        assertThat(answer.numbers("local_port")).isEqualTo(answer.facts());
    }

    @Test
    void tcpAccepts() {
        Answer answer = Answer.of(lab, "tcp-accepts", "sockets queues");

        assertThat(answer.show("remote", "local_port", "waiting", "limit"))
                .containsExactly("127.0.0.1 47100 2 5", "127.0.0.1 47100 1 5", "127.0.0.1 47100 0 5", "::1 47100 0 9");
        assertThat(answer.numbers("remote_port")).isEqualTo(answer.facts());
    }

    @Test
    void tcpBacklog() {
        Answer port = Answer.of(lab, "tcp-backlog", "sockets queues").where("port", 47100);

        assertThat(port.where("limit", 5).buckets().show("min", "count")).containsExactly("0 1", "1 1", "2 1");
        assertThat(port.where("limit", 9).buckets().show("min", "count")).containsExactly("0 1");
    }

    @Test
    void tcpLives() {
        Answer answer = Answer.of(lab, "tcp-lives", "sockets lives");
        List<Long> facts = answer.facts();

        assertThat(answer.show("program", "pid", "local_port", "remote", "remote_port", "sent", "received"))
                .containsExactlyInAnyOrder(
                        "sockets %d %d 127.0.0.2 47100 5000 123".formatted(facts.get(2), facts.get(0)),
                        "sockets %d 47100 127.0.0.1 %d 123 5000".formatted(facts.get(2), facts.get(0)));
        assertThat(answer.numbers("milliseconds")).allMatch(time -> time >= 400 && time <= facts.get(1));
    }

    @Test
    void tcpDrops() {
        Answer answer = Answer.of(lab, "tcp-drops", "sockets refused").where("to_port", 47100);

        assertThat(answer.show("from", "to", "reason"))
                .containsExactly("127.0.0.1 127.0.0.2 SKB_DROP_REASON_NO_SOCKET", "::1 ::1 SKB_DROP_REASON_NO_SOCKET");
        assertThat(answer.numbers("from_port")).isEqualTo(answer.facts());
        assertThat(answer.show("$bt")).allMatch(stack -> stack.matches(".*tcp_v[46]_rcv.*"));
    }

    @Test
    void tcpRetransmits() {
        Answer answer = Answer.of(lab, "tcp-retransmits", "sockets retransmits");

        assertThat(answer.show("local_port", "remote", "remote_port", "state"))
                .hasSize(answer.facts().getLast().intValue())
                .containsOnly(answer.facts().getFirst() + " 127.0.0.2 47100 established");
    }

    @Test
    void unixData() {
        assertThat(Answer.of(lab, "unix-data", "sockets messages").show("size", "text", "bytes"))
                .containsExactly(
                        "6 hello  68656c6c6f20",
                        "5 there 7468657265",
                        "3 a 6100ff",
                        "12 in t 696e2074",
                        "4096 " + "p".repeat(64) + "... " + "70".repeat(64) + "...");
    }

    @Test
    void tcpRoundTrips() {
        Answer answer = Answer.of(lab, "tcp-round-trips", "sockets echoes")
                .where("peer", "127.0.0.2")
                .buckets();
        List<Long> estimates =
                answer.facts().stream().skip(1).map(micros -> micros * 1000).toList();

        assertThat(answer.total("count")).isGreaterThanOrEqualTo(estimates.size());
        assertThat(estimates)
                .hasSize(20)
                .allMatch(nanos -> !answer.where(
                                bucket -> Json.number(bucket, "min") <= nanos && nanos <= Json.number(bucket, "max"))
                        .rows()
                        .isEmpty());
    }
}
