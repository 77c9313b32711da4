// Usage: worker HOST:PORT SESSION. Run `go generate` first, for the stubs.
package main

//go:generate sh generate.sh

import (
	"context"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/hex"
	"log"
	"math"
	"os"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/durationpb"

	pb "example.com/worker/ravinev1"
)

const name = "go"

func evaluate(parameters map[string]*pb.Value) (float64, error) {
	time.Sleep(50 * time.Millisecond) // stands for the real work
	x, y := parameters["x"].GetNumber(), parameters["y"].GetNumber()
	return math.Pow(x-1, 2) + math.Pow(y+2, 2), nil
}

// retry repeats every call for five minutes while the server is away; each is safe to repeat.
func retry(ctx context.Context, method string, request, reply any, connection *grpc.ClientConn,
	invoke grpc.UnaryInvoker, options ...grpc.CallOption) error {
	for started := time.Now(); ; time.Sleep(time.Second) {
		attempt, cancel := context.WithTimeout(ctx, 2*time.Minute)
		err := invoke(attempt, method, request, reply, connection, options...)
		cancel()
		code := status.Code(err)
		passing := code == codes.Unavailable || code == codes.DeadlineExceeded || code == codes.Canceled
		if !passing || ctx.Err() != nil || time.Since(started) > 5*time.Minute {
			return err
		}
	}
}

func renew(ctx context.Context, client pb.OptimizerServiceClient, request *pb.HeartbeatRequest, lease time.Duration) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(lease / 3):
			// If this fails the lease runs out, and the result is still accepted.
			_, _ = client.Heartbeat(ctx, request)
		}
	}
}

func transport() credentials.TransportCredentials {
	if os.Getenv("RAVINE_TLS_CA") == "" {
		return insecure.NewCredentials()
	}
	config := &tls.Config{RootCAs: x509.NewCertPool()}
	config.RootCAs.AppendCertsFromPEM(must(os.ReadFile(os.Getenv("RAVINE_TLS_CA"))))
	if file := os.Getenv("RAVINE_TLS_CERT"); file != "" {
		config.Certificates = []tls.Certificate{must(tls.LoadX509KeyPair(file, os.Getenv("RAVINE_TLS_KEY")))}
	}
	return credentials.NewTLS(config)
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func main() {
	if len(os.Args) != 3 {
		log.Fatal("Usage: worker HOST:PORT SESSION")
	}
	session := os.Args[2]
	connection := must(grpc.NewClient(os.Args[1], grpc.WithTransportCredentials(transport()), grpc.WithUnaryInterceptor(retry)))
	client := pb.NewOptimizerServiceClient(connection)
	ctx := metadata.AppendToOutgoingContext(context.Background(), "authorization", "Bearer "+os.Getenv("RAVINE_TOKEN"))

	for {
		id := make([]byte, 16)
		must(rand.Read(id))
		asked := must(client.Ask(ctx, &pb.AskRequest{
			Session: session, Worker: name, RequestId: hex.EncodeToString(id), Wait: durationpb.New(30 * time.Second),
		}))
		if asked.Kind == pb.AskResponse_KIND_FINISHED {
			log.Print(asked.Finish.Message)
			return
		}
		for _, trial := range asked.Trials {
			running, done := context.WithCancel(ctx)
			go renew(running, client, &pb.HeartbeatRequest{Session: session, Worker: name, TrialIds: []int64{trial.Id}}, asked.Lease.AsDuration())
			result := &pb.Result{TrialId: trial.Id}
			if value, err := evaluate(trial.Parameters); err != nil {
				result.State, result.Reason = pb.TrialState_TRIAL_STATE_FAILED, err.Error()
			} else {
				result.Values = []*pb.NamedValue{{Value: value}}
			}
			must(client.Tell(ctx, &pb.TellRequest{Session: session, Results: []*pb.Result{result}}))
			done()
		}
	}
}
