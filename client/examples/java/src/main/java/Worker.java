import com.google.protobuf.Duration;
import io.grpc.ChannelCredentials;
import io.grpc.Grpc;
import io.grpc.InsecureChannelCredentials;
import io.grpc.ManagedChannel;
import io.grpc.Metadata;
import io.grpc.Status.Code;
import io.grpc.StatusRuntimeException;
import io.grpc.TlsChannelCredentials;
import io.grpc.stub.MetadataUtils;
import java.io.File;
import java.io.IOException;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import ravine.v1.AskRequest;
import ravine.v1.AskResponse;
import ravine.v1.HeartbeatRequest;
import ravine.v1.NamedValue;
import ravine.v1.OptimizerServiceGrpc;
import ravine.v1.OptimizerServiceGrpc.OptimizerServiceBlockingStub;
import ravine.v1.Result;
import ravine.v1.TellRequest;
import ravine.v1.Trial;
import ravine.v1.TrialState;
import ravine.v1.Value;

/** After `mvn compile`: java -cp 'target/classes:target/dependency/*' Worker HOST:PORT SESSION. */
public record Worker(
    OptimizerServiceBlockingStub stub, String session, ScheduledExecutorService timer) {
  private static final String NAME = "java";
  private static final Set<Code> PASSING =
      Set.of(Code.UNAVAILABLE, Code.DEADLINE_EXCEEDED, Code.CANCELLED);

  static double evaluate(Map<String, Value> parameters) throws Exception {
    Thread.sleep(50); // stands for the real work
    return Math.pow(parameters.get("x").getNumber() - 1, 2)
        + Math.pow(parameters.get("y").getNumber() + 2, 2);
  }

  /** Repeats a call for five minutes while the server is away; each is safe to repeat. */
  <T> T retry(Function<OptimizerServiceBlockingStub, T> call) throws InterruptedException {
    for (long started = System.nanoTime(); ; Thread.sleep(1000)) {
      try {
        return call.apply(stub.withDeadlineAfter(2, TimeUnit.MINUTES));
      } catch (StatusRuntimeException error) {
        boolean patient = System.nanoTime() - started < TimeUnit.MINUTES.toNanos(5);
        // A connection that closes in mid-write is reported as UNKNOWN.
        boolean cut = error.getCause() instanceof IOException;
        if (!patient || !(cut || PASSING.contains(error.getStatus().getCode()))) {
          throw error;
        }
      }
    }
  }

  void renew(Trial trial) {
    try {
      stub.withDeadlineAfter(10, TimeUnit.SECONDS)
          .heartbeat(
              HeartbeatRequest.newBuilder()
                  .setSession(session)
                  .setWorker(NAME)
                  .addTrialIds(trial.getId())
                  .build());
    } catch (StatusRuntimeException error) {
      // At worst the lease runs out, and the result is still accepted.
    }
  }

  void run(Trial trial, Duration lease) throws InterruptedException {
    long period = (lease.getSeconds() * 1000 + lease.getNanos() / 1_000_000) / 3;
    var renewal =
        timer.scheduleWithFixedDelay(() -> renew(trial), period, period, TimeUnit.MILLISECONDS);
    Result.Builder result = Result.newBuilder().setTrialId(trial.getId());
    try {
      result.addValues(NamedValue.newBuilder().setValue(evaluate(trial.getParametersMap())));
    } catch (Exception error) {
      result.setState(TrialState.TRIAL_STATE_FAILED).setReason(error.toString());
    }
    retry(
        server ->
            server.tell(TellRequest.newBuilder().setSession(session).addResults(result).build()));
    renewal.cancel(false);
  }

  void work() throws InterruptedException {
    AskResponse asked;
    do {
      AskRequest request =
          AskRequest.newBuilder()
              .setSession(session)
              .setWorker(NAME)
              .setRequestId(UUID.randomUUID().toString())
              .setWait(Duration.newBuilder().setSeconds(30))
              .build();
      asked = retry(server -> server.ask(request));
      for (Trial trial : asked.getTrialsList()) {
        run(trial, asked.getLease());
      }
    } while (asked.getKind() != AskResponse.Kind.KIND_FINISHED);
    System.out.println(asked.getFinish().getMessage());
  }

  static ChannelCredentials credentials(Map<String, String> environment) throws IOException {
    if (!environment.containsKey("RAVINE_TLS_CA")) {
      return InsecureChannelCredentials.create();
    }
    var tls =
        TlsChannelCredentials.newBuilder().trustManager(new File(environment.get("RAVINE_TLS_CA")));
    if (environment.containsKey("RAVINE_TLS_CERT")) {
      tls.keyManager(
          new File(environment.get("RAVINE_TLS_CERT")),
          new File(environment.get("RAVINE_TLS_KEY")));
    }
    return tls.build();
  }

  public static void main(String[] arguments) throws IOException, InterruptedException {
    Metadata headers = new Metadata();
    headers.put(
        Metadata.Key.of("authorization", Metadata.ASCII_STRING_MARSHALLER),
        "Bearer " + System.getenv().getOrDefault("RAVINE_TOKEN", ""));
    ManagedChannel channel =
        Grpc.newChannelBuilder(arguments[0], credentials(System.getenv()))
            .intercept(MetadataUtils.newAttachHeadersInterceptor(headers))
            .build();
    ScheduledExecutorService timer = Executors.newSingleThreadScheduledExecutor();
    try {
      new Worker(OptimizerServiceGrpc.newBlockingStub(channel), arguments[1], timer).work();
    } finally {
      timer.shutdownNow();
      channel.shutdownNow();
    }
  }
}
